/* Big-endian encoding and decoding with shifts. */
#include <stdint.h>

static uint8_t *put(uint8_t *out, uint32_t value, int size) {
  while (size--) *out++ = value >> 8 * size;
  return out;
}

int main(void) {
  uint8_t frame[7];
  uint8_t *end = put(put(put(frame, 0x7e, 1), (uint16_t)-300, 2), 0xcafe0123, 4);
  int16_t offset = (int16_t)(frame[1] << 8 | frame[2]);
  uint32_t stamp = (uint32_t)frame[3] << 24 | frame[4] << 16 | frame[5] << 8 | frame[6];
  return (stamp + offset + (end - frame) + frame[0]) % 250 + 1;
}
