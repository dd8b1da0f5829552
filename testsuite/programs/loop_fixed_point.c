/* A saturating controller in Q8 arithmetic settles on its goal. */
#include <stdint.h>

static int16_t saturate(int32_t x) { return x > 2000 ? 2000 : x < -2000 ? -2000 : x; }

int main(void) {
  int16_t position = -900, integral = 0;
  int32_t effort = 0;
  for (int tick = 0; tick < 400; tick++) {
    int16_t error = 1200 - position;
    integral = saturate(integral + error / 8);
    int16_t drive = saturate((error * 180 + integral * 64) >> 8);
    position += (drive - position / 4) / 4;
    effort += drive < 0 ? -drive : drive;
  }
  return (effort + position) % 250 + 1;
}
