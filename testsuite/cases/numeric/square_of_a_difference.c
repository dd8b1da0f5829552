// args: --effort quick
// A product of two equal differences is not negative.
#include <math.h>

#include "case.h"
int main(void) {
  double x = double_in(-100, 100), y = double_in(-100, 100);
  int a = int_in(-1000, 1000), b = int_in(-1000, 1000);
  if (coin()) return 1000 / (1 + (a - b) * (a - b)) + (sqrt((x - y) * (x - y)) > 1);
  return 1000 / (1 + (a - b) * (b - a)); // ALARM division-by-zero
}
