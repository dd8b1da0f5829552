// args: --target arm32 -mcpu=cortex-m3
// A receiver gets what was sent, and nothing if it times out. The flag is written only if a task is woken.
#include "rtos.h"
#define DATA (*(volatile unsigned *)0x40004404u)
static void *queue;
static char seen[16], few[8];
void USART2_IRQHandler(void) {
  unsigned digit = DATA & 15;
  long woken;
  if (queue) xQueueGenericSendFromISR(queue, &digit, &woken, 0);
  if (woken) DATA = 0; // ALARM uninitialized
}
static void task(void *unused) {
  for (;;) {
    unsigned digit, late;
    xQueueReceive(queue, &digit, FOR_EVER);
    seen[digit] = 1;
    few[digit] = 1; // ALARM out-of-bounds
    xQueueReceive(queue, &late, 10);
    DATA = late + 1; // ALARM uninitialized
    char small;
    if (DATA) xQueueReceive(queue, &small, 10); // ALARM out-of-bounds
  }
}
int main(void) {
  queue = xQueueGenericCreate(4, sizeof(unsigned), 0);
  xTaskCreate(task, "t", 128, 0, 1, 0);
  vTaskStartScheduler();
}
