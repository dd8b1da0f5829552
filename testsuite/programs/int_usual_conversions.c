/* Comparisons and division across signedness and rank. */
int main(void) {
  int minus = -1;
  unsigned one = 1;
  long wide = -1;
  unsigned long huge = 1;
  int bits = (minus < one) | (wide < one) << 1 | (wide < huge) << 2 | ((long long)minus < huge) << 3;
  bits |= ((unsigned short)1 > minus) << 4;
  bits |= (minus / 2u == 0x7fffffff) << 5;
  bits |= ((one ? minus : one) > 0) << 6;
  return bits + 1;
}
