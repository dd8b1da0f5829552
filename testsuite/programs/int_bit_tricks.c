/* Classic identities on masks. */
static unsigned reverse(unsigned x) {
  x = (x & 0x55555555) << 1 | (x >> 1 & 0x55555555);
  x = (x & 0x33333333) << 2 | (x >> 2 & 0x33333333);
  x = (x & 0x0f0f0f0f) << 4 | (x >> 4 & 0x0f0f0f0f);
  return x << 24 | (x & 0xff00) << 8 | (x >> 8 & 0xff00) | x >> 24;
}

int main(void) {
  unsigned x = 0xdead1230, ones = 0;
  for (unsigned rest = x; rest; rest &= rest - 1) ones++;
  int negative = -77, sign = negative >> 31;
  return (reverse(x) + ones + (x & -x) + ((negative ^ sign) - sign)) % 250 + 1;
}
