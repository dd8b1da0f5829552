// args: --target arm32 --volatile program
// The state says BUSY before the buffer is set.
#include <stdint.h>
#define DATA (*(volatile uint32_t *)0x40004404u)
enum { READY, BUSY };
static struct { uint8_t *volatile next; volatile uint16_t left; volatile uint8_t state; } port;
static uint8_t frame[8];

void USART2_IRQHandler(void) {
  if (port.state != BUSY) return;
  *port.next++ = (uint8_t)DATA; // ALARM null-dereference|out-of-bounds
  if (--port.left == 0) port.state = READY;
}

int main(void) {
  for (;;) {
    if (port.state != READY) continue;
    port.state = BUSY;
    port.next = frame;
    port.left = sizeof frame;
  }
}
