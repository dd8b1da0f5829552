// Constants wrap too, whether they are written or computed.
#include "case.h"

static volatile int32_t level;

int main(void) {
  uint8_t written = 300; // WRAP escapes
  level = written;
  uint32_t gain = -3; // WRAP cancelled
  level = (int32_t)(gain * uint_in(0, 100)); // WRAP cancelled
  uint8_t ticks = 250;
  for (int i = 0; i < 10; i++) ticks++; // WRAP escapes
  level = ticks;
  uint8_t fits = 240;
  for (int i = 0; i < 10; i++) fits++;
  level = fits;
  uint8_t there_and_back = 250;
  for (int i = 0; i < 10; i++) there_and_back++; // WRAP cancelled
  for (int i = 0; i < 10; i++) there_and_back--; // WRAP cancelled
  level = there_and_back;
  return 0;
}
