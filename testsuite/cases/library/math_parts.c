// Classification refines its argument, and taking a float apart is bounded.
#include <errno.h>
#include <math.h>

#include "case.h"

double __VERIFIER_nondet_double(void);

static long sink;

int main(void) {
  int exponent;
  double whole, any = __VERIFIER_nondet_double();
  assert(frexp(48.0, &exponent) == 0.75 && exponent == 6 && ldexp(0.75, 6) == 48.0);
  assert(modf(-2.5, &whole) == -0.5 && whole == -2.0 && lround(2.5) == 3 && lrint(2.5) == 2 && ilogb(48.0) == 5);
  assert(signbit(-0.0) && !signbit(1.0) && isinf(HUGE_VAL) && isnan(NAN) && fpclassify(1e-310) == FP_SUBNORMAL);
  if (isfinite(any)) whole = sin(any);
  if (coin()) whole = sin(any);                            // ALARM float-invalid
  if (coin()) sink = lround(any);                          // ALARM float-to-int
  if (coin()) whole = ldexp(1.0, int_in(0, 1024));         // ALARM float-overflow
  sink = lround(double_in(-10.4, 10.4));
  assert(sink >= -10 && sink <= 10);
  return 0;
}
