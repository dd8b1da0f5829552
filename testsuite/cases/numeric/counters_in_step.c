// Counters that move by different amounts keep their relation, whether they wrap or not.
#include "case.h"
static void pad(int16_t *next, int from) {
  for (int i = from; i < 300; i += 3) *next++ = 0;
}
int main(void) {
  uint8_t slow = 0, fast = 0;
  while (coin()) {
    slow += 3;
    fast += 12;
  }
  assert((uint8_t)(4 * slow) == fast);
  if (coin()) assert((uint8_t)(2 * slow) == fast); // ALARM assertion
  int16_t words[100];
  pad(words, int_in(0, 300));
  return 0;
}
