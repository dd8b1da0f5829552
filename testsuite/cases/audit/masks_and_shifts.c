// A mask restores a value if it keeps only right bits, and a left shift makes more bits right.
#include "case.h"

static volatile uint32_t port;
static volatile int32_t level;

int main(void) {
  int a = int_in(-1000, 1000);
  uint8_t low = a; // WRAP cancelled
  port = low & 0x0fu;
  uint8_t cut = a; // WRAP escapes
  port = cut & 0x1ffu;
  uint16_t half = a; // WRAP cancelled
  uint32_t scaled = (uint32_t)half << 16;
  level = (int32_t)scaled; // WRAP cancelled
  uint16_t short_of_it = a; // WRAP escapes
  uint32_t mixed = (uint32_t)short_of_it << 15;
  port = mixed;
  uint32_t hash = 1;
  while (coin()) hash = hash * 31u + port; // WRAP cancelled
  port = hash & 0xffu;
  return 0;
}
