/* Compound assignment computes in the common type and converts back. */
int main(void) {
  unsigned char a = 200;
  short b = -7;
  int c = 10;
  a += 100;
  a *= 7;
  a >>= 1;
  a /= -3;
  b %= 4u;
  b <<= 5;
  b |= 0x101;
  b ^= 0xf0;
  b &= ~2;
  c *= 2.75;
  c -= 0.5;
  return (a + b + c) % 250 + 1;
}
