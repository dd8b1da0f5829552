// args: --effort quick
// Shadows pass through recursion, function pointers, variable arguments and calls that are reused.
#include "case.h"
#include <stdarg.h>

static volatile int32_t level;

static uint16_t deepest(uint16_t value, int depth) { return depth > 0 ? deepest(value, depth - 1) : value; }
static uint16_t deepest_too(uint16_t value, int depth) { return depth > 0 ? deepest_too(value, depth - 1) : value; }
static unsigned half(unsigned value) { return value / 2u; }
static unsigned zero(unsigned value) { return value & 0u; }

static unsigned second(int count, ...) {
  va_list list;
  va_start(list, count);
  unsigned value = va_arg(list, unsigned);
  va_end(list);
  return value;
}

static unsigned slowly(unsigned value) {
  for (int i = 0; i < 500; i++) level = i;
  return value;
}

int main(void) {
  uint16_t kept = int_in(-5, 5); // WRAP cancelled
  level = (int16_t)deepest(kept, int_in(0, 100000)); // WRAP cancelled
  uint16_t lost = int_in(-5, 5); // WRAP escapes
  level = deepest_too(lost, int_in(0, 100000));
  unsigned (*either)(unsigned) = coin() ? half : zero;
  unsigned halved = int_in(-5, 5); // WRAP escapes
  level = either(halved) > 0u;
  unsigned listed = int_in(-5, 5); // WRAP escapes
  level = second(1, listed) > 0u;
  for (int i = 0; i < 3; i++) level = (int)slowly(int_in(-5, 5)); // WRAP cancelled
  unsigned same_bits = int_in(-5, 5); // WRAP escapes
  level = slowly(same_bits) > 0u;
  return 0;
}
