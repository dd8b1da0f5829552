// args: --effort quick
// What is left when a carry is taken out is small, however the carry is written. The domains see this by themselves.
#include "case.h"
int main(void) {
  int64_t t = llong_in(-(1LL << 60), 1LL << 60);
  uint32_t u = any_u32();
  int32_t n = int_in(-1000000, 1000000), m = int_in(0, 1000000);
  int64_t rounded = t - ((t + 2048) >> 12) * 4096;
  assert(rounded >= -2048 && rounded <= 2047);
  assert(u - (u >> 5 << 5) < 32);
  assert(n - (n & -64) < 64);
  assert(m - m / 10 * 10 >= 0 && m - 10 * (m / 10) <= 9);
  if (coin()) assert(rounded < 2047);             // ALARM assertion
  if (coin()) assert(n - n / 10 * 10 >= 0);       // ALARM assertion
  if (coin()) assert(u - (u >> 5 << 4) < 32);     // ALARM assertion
  if (coin()) assert(m - (n >> 5) * 32 < 32);     // ALARM assertion
  if (coin()) assert(u - (u + 16 >> 5 << 5) < 16); // ALARM assertion
  return 0;
}
