/* A number is written as digits, reversed and parsed back. */
static char *format(char *end, long value, int base) {
  *--end = 0;
  do *--end = "0123456789abcdef"[value % base];
  while (value /= base);
  return end;
}

static long parse(const char *text) {
  long value = 0;
  for (; *text >= '0' && *text <= '9'; text++) value = value * 10 + (*text - '0');
  return value;
}

int main(void) {
  char buffer[24];
  long octal = parse(format(buffer + sizeof buffer, 123456, 8));
  long prefix = parse(format(buffer + sizeof buffer, 0x42abc, 16));
  return octal % 200 + prefix;
}
