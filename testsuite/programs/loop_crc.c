/* A CRC table is built and then used. */
#include <stdint.h>

static uint32_t table[256];

int main(void) {
  for (uint32_t i = 0; i < 256; i++) {
    uint32_t c = i;
    for (int bit = 0; bit < 8; bit++) c = c >> 1 ^ (0xedb88320 & -(c & 1));
    table[i] = c;
  }
  uint32_t crc = ~0u;
  for (const char *p = "123456789"; *p; p++) crc = table[(crc ^ *p) & 0xff] ^ crc >> 8;
  return ~crc % 250 + 1;
}
