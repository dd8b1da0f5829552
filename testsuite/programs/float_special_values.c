/* Infinities, NaN and signed zero compare and classify without a fault. */
#include <math.h>

int main(void) {
  double infinite = INFINITY, missing = NAN, zero = -0.0;
  int bits = (missing != missing) | (missing < 1) << 1 | !(missing >= 1) << 2;
  bits |= (infinite > 1e308) << 3 | (zero == 0) << 4 | !!signbit(zero) << 5;
  int classes = !!isnan(missing + 1) + !!isinf(-infinite) + !isfinite(HUGE_VAL) + !isnormal(zero);
  classes += (fpclassify(1e-310) == FP_SUBNORMAL) + isunordered(missing, 1.0) + isless(1 / infinite, 1.0);
  return bits + classes * 10;
}
