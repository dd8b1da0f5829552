// args: --target arm32
// Nothing masks the timer, so it may come before the divisor is set.
static int divisor, calls;
volatile int result;

void SysTick_Handler(void) {
  result = 1000 / divisor; // ALARM division-by-zero
}

int main(void) {
  calls = 1;
  divisor = 4;
  SysTick_Handler();
  for (;;) {}
}
