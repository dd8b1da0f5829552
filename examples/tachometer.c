// A tachometer for an 8-bit AVR: it times pulses in one interrupt and sends the speed in another.
//   bitan check --target avr --volatile program examples/tachometer.c
#include <stdint.h>

#define REGISTER(address) (*(volatile uint8_t *)(address))
#define SREG REGISTER(0x5f)
#define UART_CONTROL REGISTER(0xc1)
#define UART_DATA REGISTER(0xc6)
#define CAPTURED_TIME (*(volatile uint16_t *)0x86)
#define SEND_WHEN_EMPTY 0x20
#define ISR(name) __attribute__((signal, used)) void name(void)
#define cli() __asm__ volatile("cli" ::: "memory")
#define sei() __asm__ volatile("sei" ::: "memory")

#define TICKS_PER_MINUTE 15000000ul
#define SHORTEST_PERIOD 250
#define QUEUE_SIZE 20

// In timer ticks; never below SHORTEST_PERIOD once interrupts are enabled.
static volatile uint16_t period;
static volatile uint8_t queue[QUEUE_SIZE], head, tail;

static uint8_t after(uint8_t index) { return index + 1 == QUEUE_SIZE ? 0 : index + 1; }

ISR(pulse_captured) {
  static uint16_t previous;
  uint16_t now = CAPTURED_TIME, elapsed = now - previous;
  if (elapsed < SHORTEST_PERIOD) return;
  previous = now;
  period = elapsed;
}

ISR(uart_empty) {
  if (tail == head) {
    UART_CONTROL &= ~SEND_WHEN_EMPTY;
    return;
  }
  UART_DATA = queue[tail];
  tail = after(tail);
}

static void send(uint8_t byte) {
  uint8_t next = after(head);
  while (next == tail) {}
  queue[head] = byte;
  head = next;
  UART_CONTROL |= SEND_WHEN_EMPTY;
}

// The processor reads the two bytes one after the other, so no pulse may come between them.
static uint16_t latest_period(void) {
  uint8_t status = SREG;
  cli();
  uint16_t copy = period;
  SREG = status;
  return copy;
}

int main(void) {
  cli();
  period = UINT16_MAX;
  sei();
  for (;;) {
    uint16_t speed = TICKS_PER_MINUTE / latest_period();
    for (uint16_t unit = 10000; unit > 0; unit /= 10) send("0123456789"[speed / unit % 10]);
    send('\n');
  }
}
