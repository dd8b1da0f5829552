// args: --target avr
// Saving and restoring the status register masks just the block, and leaves an outer mask in place.
#include <stdint.h>

#define SREG (*(volatile uint8_t *)0x5f)
#define ISR(vector) __attribute__((signal, used)) void vector(void)
static inline uint8_t mask(void) { __asm__ __volatile__("cli" ::: "memory"); return 1; }
static inline void restore(const uint8_t *saved) { SREG = *saved; }
#define ATOMIC_BLOCK for (uint8_t saved __attribute__((cleanup(restore))) = SREG, once = mask(); once; once = 0)

static volatile uint32_t millis;
volatile uint32_t shown;

ISR(timer_vector) { millis++; }

static uint32_t now(void) {
  uint8_t status = SREG;
  __asm__ __volatile__("cli");
  uint32_t copy = millis;
  SREG = status;
  return copy;
}

int main(void) {
  for (;;) {
    shown = now();
    shown = millis; // ALARM data-race
    ATOMIC_BLOCK {
      shown = now();
      ATOMIC_BLOCK { millis = 0; }
      shown = millis;
    }
    millis = 5; // ALARM data-race
    SREG &= ~0x80;
    shown = millis;
    SREG |= 0x80;
    shown = millis; // ALARM data-race
  }
}
