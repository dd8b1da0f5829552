/* __float128 keeps 113 bits. */
int main(void) {
  __float128 step = 1, one = 1;
  int digits = 0;
  while (one + step != one) {
    step /= 2;
    digits++;
  }
  __float128 third = one / 3;
  return digits + sizeof third + (third != (long double)third) + (int)(third * 30.5);
}
