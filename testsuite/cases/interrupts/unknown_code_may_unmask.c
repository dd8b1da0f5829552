// args: --target arm32 -mcpu=cortex-m3
static int divisor = 1;
void elsewhere(void);
void TIM2_IRQHandler(void) { divisor = 0; }
int main(void) {
  int sum = 0;
  __asm__ volatile("cpsid i");
  divisor = 1;
  __asm__ volatile("1: nop; dsb");
  sum += 10 / divisor;
  elsewhere();
  divisor = 1;
  sum += 10 / divisor; // ALARM division-by-zero
  __asm__ volatile("cpsid i");
  __asm__ volatile(".inst 0xb662");
  divisor = 1;
  return sum + 10 / divisor; // ALARM division-by-zero
}
