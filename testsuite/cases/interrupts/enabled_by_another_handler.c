// args: --target arm32 -mcpu=cortex-m0
// Clearing an enable bit protects nothing if a handler sets it again. Priorities are written a word at a time.
#include <stdint.h>
#define PRIORITIES (*(volatile uint32_t *)0xE000E400u)
#define SET_ENABLE (*(volatile uint32_t *)0xE000E100u)
#define CLEAR_ENABLE (*(volatile uint32_t *)0xE000E180u)
enum { ADC_IRQn, TIM_IRQn };
static uint32_t samples, both;
void ADC_IRQHandler(void) { samples++; both++; }
void TIM_IRQHandler(void) { SET_ENABLE = 1 << ADC_IRQn; both--; }
int main(void) {
  for (int line = 0; line < 2; line++) PRIORITIES = (PRIORITIES & ~(0xffu << 8 * line)) | 0x40u << 8 * line;
  SET_ENABLE = 1 << ADC_IRQn | 1 << TIM_IRQn;
  CLEAR_ENABLE = 1 << ADC_IRQn;
  samples--; // ALARM data-race
  for (;;) {}
}
