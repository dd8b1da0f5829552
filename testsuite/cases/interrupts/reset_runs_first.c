// args: --target arm32 -mcpu=cortex-m3
// The table names the entry and the handlers. With a table, a name alone makes no handler.
void _start(void);
static int clock, divisor = 1;
static void reset(void) { clock = 8; _start(); }
static void fault(void) { for (;;) {} }
void TIM2_IRQHandler(void) { divisor = 0; }
__attribute__((section(".vectors"))) void (*const vectors[])(void) = {(void (*)(void))0x20001000, reset, fault, fault};
int main(void) {
  int period = 1000 / clock / divisor;
  return 1 / (period - 125); // ALARM division-by-zero
}
