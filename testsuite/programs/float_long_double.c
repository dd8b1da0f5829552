/* long double keeps bits that double loses. */
#include <float.h>

int main(void) {
  long double step = 1;
  int digits = 0;
  while (1 + step != 1) {
    step /= 2;
    digits++;
  }
  long double third = 1.0L / 3;
  long double lost = third - (double)third;
  return digits + (digits == LDBL_MANT_DIG) + (int)(lost * 1e18L) + sizeof third;
}
