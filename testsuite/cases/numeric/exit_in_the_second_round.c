// The rounds that an induction assumes may be the loop's first, so its invariants must hold there too.
#include "case.h"
int main(void) {
  int n = int_in(0, 100000), i = 0;
  uint32_t x = any_u32();
  while (i < n) i++;
  if ((x ^ x >> 13) * 0x5bd1e995u != 0x7ffffffe) return 0;
  if (coin()) return 10 / (i - 1); // ALARM division-by-zero
  if (coin()) return 10 / (i - 2); // ALARM division-by-zero
  return 10 / (i - 3);             // ALARM division-by-zero
}
