// args: --floats ieee
#include "case.h"
#include <math.h>
volatile double input;
int main(void) {
  double x = input, zero = 0;
  assert(isinf(1 / zero) && isnan(zero / zero) && isnan(sqrt(zero - 1)));
  if (coin()) return (int)(1 / zero); // ALARM float-to-int
  return (float)(x * x / x) > 0;
}
