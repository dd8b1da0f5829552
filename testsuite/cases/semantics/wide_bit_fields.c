// The compiler is not known: gcc gives 0, and clang 2 to the 40th.
#include "case.h"
struct { unsigned long long ticks : 40; long long delta : 40; } timer = {0xffffffffff, 0x7fffffffff};
int main(void) {
  unsigned long long next = timer.ticks + 1;
  assert(timer.ticks + 1ULL == 1ULL << 40 && timer.ticks - 1 == 0xfffffffffe);
  if (coin()) assert(next == 0); // ALARM assertion
  if (coin()) assert(next != 0); // ALARM assertion
  return timer.delta + 1 > 0; // ALARM signed-overflow
}
