// args: --target arm32 -mcpu=cortex-m3
// A function that is stored into the table is a handler from then on.
#include <stdint.h>
#define VTOR (*(volatile uint32_t *)0xE000ED08u)
static void (*table[64])(void) __attribute__((aligned(256)));
static int divisor = 1;
static void clear(void) { divisor = 0; }
int main(void) {
  VTOR = (uint32_t)table;
  int before = 10 / divisor;
  table[20] = clear;
  return before + 10 / divisor; // ALARM division-by-zero
}
