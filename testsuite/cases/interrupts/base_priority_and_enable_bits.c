// args: --target arm32 -mcpu=cortex-m3
// BASEPRI holds back only the less urgent handler, and a cleared enable bit only its own.
#include <stdint.h>
#define PRIORITY ((volatile uint8_t *)0xE000E400u)
#define SET_ENABLE (*(volatile uint32_t *)0xE000E100u)
#define CLEAR_ENABLE (*(volatile uint32_t *)0xE000E180u)
enum { FAST_IRQn = 3, SLOW_IRQn = 4 };
static uint32_t fast, slow;
void FAST_IRQHandler(void) { fast++; }
void SLOW_IRQHandler(void) { slow++; }
int main(void) {
  PRIORITY[FAST_IRQn] = 0x20;
  PRIORITY[SLOW_IRQn] = 0x80;
  SET_ENABLE = 1 << FAST_IRQn | 1 << SLOW_IRQn;
  uint32_t saved;
  __asm__ volatile("mrs %[old], basepri\n msr basepri, %[new]" : [old] "=r"(saved) : [new] "r"(0x40));
  slow--;
  fast--; // ALARM data-race
  __asm__ volatile("msr basepri, %0" : : "r"(saved));
  slow--; // ALARM data-race
  CLEAR_ENABLE = 1 << FAST_IRQn;
  fast--;
  slow--; // ALARM data-race
  SET_ENABLE = 1 << FAST_IRQn;
  fast--; // ALARM data-race
  for (;;) {}
}
