// args: --target avr
// The handler reads only the half that the main loop is not filling. A ring of the same kind with a wrong test follows.
#include <stdint.h>
#define COMPARE (*(volatile uint16_t *)0x88)
static volatile uint16_t halves[2], slots[4];
static volatile uint8_t shown, head, tail;

__attribute__((signal)) void __vector_1(void) { COMPARE = halves[shown]; }

__attribute__((signal)) void __vector_2(void) {
  COMPARE = slots[tail];
  if (tail != head) tail = (tail + 1) & 3;
}

int main(void) {
  __asm__ volatile("sei" ::: "memory");
  for (;;) {
    uint8_t hidden = shown ^ 1;
    halves[hidden] = COMPARE;
    shown = hidden;
    slots[head] = COMPARE; // ALARM data-race
    head = (head + 1) & 3;
  }
}
