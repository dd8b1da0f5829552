// A value that has been normalised by its leading zeros loses no bit, which only the solver sees.
#include "case.h"
volatile uint32_t sink;
int main(void) {
  uint32_t x = uint_in(1, 0xffffffffu);
  sink = x << __builtin_clz(x);
  sink = x << (__builtin_clz(x) | 1); // WRAP escapes
  return 0;
}
