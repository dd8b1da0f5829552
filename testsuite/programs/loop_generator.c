/* Three thousand rounds of a 64-bit shift generator. */
#include <stdint.h>

static uint64_t rotate(uint64_t x, unsigned by) { return x << (by & 63) | x >> (-by & 63); }

int main(void) {
  uint64_t state = 0x9e3779b97f4a7c15, sum = 0;
  for (unsigned i = 0; i < 3000; i++) {
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    sum += rotate(state, i);
  }
  return sum % 250 + 1;
}
