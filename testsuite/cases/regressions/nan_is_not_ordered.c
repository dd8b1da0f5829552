// That `a < b` is false does not make `a >= b` true, and so does not bound `b` either.
#include "case.h"
double input(void);

int main(void) {
  // Only relations prove this, so their passes run even though the faults are confirmed before.
  int low = int_in(0, 1000), high = int_in(0, 1000);
  if (low < high) assert(high - low > 0);

  double a = input(), b = double_in(1, 100);
  if (a < 1 || a > 100 || a < b) return 0;
  if (coin()) assert(a >= b); // ALARM assertion
  if (a > 2) return 0;
  assert(b * 2 < 50); // ALARM assertion
  return 0;
}
