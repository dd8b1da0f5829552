// args: --target avr --interrupt tick --volatile program
// Counters that a handler wraps by a mask, a remainder or a limit stay within their tables.
#include <stdint.h>

static volatile uint8_t masked, divided, down = 9;
static int8_t phase;
static const uint8_t sixteen[16] = {1}, sixty[60] = {1}, ten[10] = {1};
volatile uint8_t output;

void tick(void) {
  masked = (masked + 1) & 15;
  divided = (divided + 1) % 60;
  down = down ? down - 1 : 9;
  if (++phase > 5) phase = -4;
}

int main(void) {
  for (;;) {
    output = sixteen[masked] + sixty[divided] + ten[down] + ten[phase + 4];
    output = ten[masked]; // ALARM out-of-bounds
  }
}
