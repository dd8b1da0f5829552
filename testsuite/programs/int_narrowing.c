/* Conversions to narrower types wrap. */
#include <stdint.h>

int main(void) {
  int64_t big = -0x123456789abcLL;
  int8_t a = (int8_t)big;
  uint8_t b = (uint8_t)(big >> 8);
  int16_t c = (int16_t)(big >> 12);
  uint32_t d = (uint32_t)(int8_t)0x90;
  uint64_t e = (uint64_t)(int32_t)d;
  return (a + b * 3u + c * 5u + d / 1000 + e % 997) % 250 + 1;
}
