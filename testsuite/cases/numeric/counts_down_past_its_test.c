// args: --effort quick
// In `n--` the test comes after the step, and still bounds the new value.
#include "case.h"
static int table[200];
int main(void) {
  int n = int_in(0, 200);
  while (n--) table[n] = 1;
  uint8_t k = uint_in(0, 200);
  while (k-- > 0) table[k] = 2;
  int m = int_in(0, 200);
  while (m-- >= 0) table[m] = 3; // ALARM out-of-bounds
  return n;
}
