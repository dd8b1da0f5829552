// An address that passes through a volatile integer still leads to its object.
// args: --volatile any
#include <stdint.h>
static volatile uintptr_t slot;
static int divisor = 1;
int main(void) {
  slot = (uintptr_t)&divisor;
  int *p = (int *)slot;
  if (p) *p = 0; // ALARM invalid-pointer
  return 100 / divisor; // ALARM division-by-zero
}
