// args: --target arm32 --volatile program
// A restore keeps the outer mask, but a plain enable in a nested section ends it.
#include <stdint.h>

uint32_t __get_PRIMASK(void);
void __set_PRIMASK(uint32_t), __disable_irq(void), __enable_irq(void);
static volatile uint32_t pending;

void EXTI0_IRQHandler(void) { pending |= 1u; }

static inline uint32_t enter(void) {
  uint32_t saved;
  __asm__ volatile("mrs %0, primask\n\tcpsid i" : "=r"(saved)::"memory");
  return saved;
}
static inline void leave(uint32_t saved) { __asm__ volatile("MSR primask, %0" ::"r"(saved) : "memory"); }

static void careful(void) {
  uint32_t saved = __get_PRIMASK();
  __disable_irq();
  pending &= ~2u;
  if (!saved) __enable_irq();
}

static void careless(void) {
  __disable_irq();
  pending &= ~4u;
  __enable_irq();
}

int main(void) {
  for (;;) {
    careful();
    uint32_t saved = enter();
    careful();
    leave(enter());
    pending &= ~8u;
    careless();
    pending &= ~16u; // ALARM data-race
    leave(saved);
    saved = __get_PRIMASK();
    __disable_irq();
    pending ^= 32u;
    __set_PRIMASK(saved);
    pending ^= 64u; // ALARM data-race
  }
}
