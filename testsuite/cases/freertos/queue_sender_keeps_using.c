// args: --target arm32
// The sender writes to a block that it has sent.
#include "rtos.h"
static void *queue;
static void produce(void *unused) {
  int *divisor = pvPortMalloc(sizeof *divisor);
  if (!divisor) for (;;) {}
  *divisor = 5;
  xQueueGenericSend(queue, &divisor, FOR_EVER, 0);
  *divisor = 0; // ALARM data-race
  for (;;) {}
}
static void consume(void *unused) {
  int *divisor;
  xQueueReceive(queue, &divisor, FOR_EVER);
  for (;;) vTaskDelay(100 / *divisor); // ALARM division-by-zero
}
int main(void) {
  queue = xQueueGenericCreate(4, sizeof(int *), 0);
  xTaskCreate(produce, "p", 128, 0, 1, 0);
  xTaskCreate(consume, "c", 128, 0, 1, 0);
  vTaskStartScheduler();
}
