// args: --target avr --interrupt timer --volatile program
// What is set before the first `sei`, or put right before the next, is all that the handler sees.
#include <stdint.h>
void cli(void), sei(void);

static volatile uint8_t period, *buffer, result;
static uint8_t storage[4];

void timer(void) { result = buffer[3] / period; }

int main(void) {
  cli();
  period = 10;
  buffer = storage;
  sei();
  for (;;) {
    cli();
    period = 0;
    period = period + 20;
    sei();
  }
}
