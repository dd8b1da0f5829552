// args: --target avr
// With a 16-bit `int`, a product that is harmless elsewhere overflows.
#include "case.h"

static volatile int32_t level;

int main(void) {
  int a = int_in(0, 30000), b = int_in(0, 30000);
  int sum = a + b; // WRAP cancelled
  level = sum - 30000; // WRAP cancelled
  int product = a * 3; // WRAP escapes
  level = product;
  level = (int32_t)a * 3;
  return 0;
}
