/* Ranges in case labels and in designators. */
static const unsigned char classes[128] = {['0' ... '9'] = 1, ['a' ... 'z'] = 2, ['x'] = 9};

static int weight(char c) {
  switch (c) {
  case 'a' ... 'f': return 10;
  case '0' ... '4': return 3;
  default: return 1;
  }
}

int main(void) {
  int total = 0;
  for (const char *p = "0xfe47 z"; *p; p++) total += weight(*p) * classes[(int)*p];
  return total;
}
