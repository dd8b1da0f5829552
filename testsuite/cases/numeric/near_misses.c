// Each of these is safe but for a few inputs, which the solver must not lose.
#include <string.h>

#include "case.h"
static int late_round(uint32_t x) {
  int steps = 0;
  for (; x != 0; x >>= 1) steps++;
  return 1u << steps != 0; // ALARM invalid-shift
}
static int through_alias(int *a, int *b) {
  *a = 1;
  *b = 0;
  return 10 / *a; // ALARM division-by-zero
}
static int by_second_caller(uint32_t x, uint32_t y) {
  return 100 / ((x ^ y) + 1); // ALARM division-by-zero
}
static int high_word_only(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return (uint32_t)(bits >> 32) != 0 && 1e-300 / x > 1; // ALARM division-by-zero
}
int main(void) {
  int cells[2];
  uint32_t x = any_u32();
  switch (int_in(0, 4)) {
    case 0: return late_round(x);
    case 1: return through_alias(&cells[0], &cells[x != 0x12345678]);
    case 2: return by_second_caller(x, x);
    case 3: return by_second_caller(x, x * 5 + 1);
    default: return high_word_only(double_in(-1, 1));
  }
}
