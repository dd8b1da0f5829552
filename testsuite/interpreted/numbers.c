// Wide integers, the built-ins on bits, and the exact functions of <math.h> in each format.
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
  unsigned __int128 wide = UINT64_MAX;
  for (int i = 0; i < 40; i++) wide = (wide * wide + (wide >> 70) - i) ^ (wide / 3 << i) ^ wide % 1000003;
  printf("%llx %llx %g\n", (unsigned long long)(wide >> 64), (unsigned long long)wide, (double)wide);

  for (uint32_t bits = 1; bits < 0xf0000000u; bits = bits * 7 + 0x100) {
    printf("%d %d %d %d ", __builtin_clz(bits), __builtin_ctzll(bits), __builtin_popcount(bits), __builtin_parity(bits));
    printf("%d %d %x %d\n", __builtin_ffs(bits), __builtin_clrsb(bits), __builtin_bswap32(bits), abs((int)bits));
    if (bits > 0x20000000u) break;
  }

  static const double reals[] = {0.0, 0.5, -1.5, 2.5, 1234.5678, 5e-324};
  for (int i = 0; i < 6; i++) {
    double x = reals[i], whole;
    int exponent;
    double fraction = frexp(x, &exponent), rest = modf(x, &whole);
    printf("%g %g %g %g %g %ld ", floor(x), ceil(x), trunc(x), round(x), rint(x), lround(x));
    printf("%.17g %.9g %g %g %g ", sqrt(fabs(x)), sqrtf(fabsf(x)), fmod(x, 0.75), fmin(x, 1), copysign(2, x));
    printf("%g %d %g %g %g %g ", fraction, exponent, whole, rest, ldexp(x, -1), fma(x, x, 1));
    printf("%.8g %.8g %.8g %d %d %d\n", sin(x), exp(-x), pow(2, -x), !!isnormal(x), !!signbit(x), fpclassify(x));
  }

  long double third = 1.0L / 3, tiny = LDBL_MIN;
  printf("%d %.17g %llu\n", third > 1.0 / 3, (double)(third - 1.0 / 3), (unsigned long long)(third * 0x1p63L));
  printf("%d %d\n", tiny / 4 * 4 == tiny, (float)16777217 == (float)16777216LL);
  return 0;
}
