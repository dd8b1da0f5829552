/* A word is read and changed through its bytes and halves. */
#include <stdint.h>

union word {
  uint64_t whole;
  uint32_t halves[2];
  int16_t quarters[4];
  uint8_t bytes[8];
};

int main(void) {
  union word w = {0x8877665544332211};
  w.bytes[2] = 0xf0;
  w.quarters[2] = -2;
  w.halves[0] >>= 4;
  return (w.whole % 1009 + w.bytes[3] + w.quarters[3] + w.halves[1]) % 250 + 1;
}
