// args: --target arm32
// The sender lets go of each block, so the receiver is alone with it.
#include "rtos.h"
struct job { int divisor, result; };
static void *queue;
static void produce(void *unused) {
  for (;;) {
    struct job *job = pvPortMalloc(sizeof *job);
    if (!job) continue;
    job->divisor = 5;
    if (!xQueueGenericSend(queue, &job, 10, 0)) vPortFree(job);
  }
}
static void consume(void *unused) {
  for (;;) {
    struct job *job;
    if (!xQueueReceive(queue, &job, 10)) continue;
    job->result = 100 / job->divisor;
    vPortFree(job);
  }
}
int main(void) {
  queue = xQueueGenericCreate(4, sizeof(struct job *), 0);
  xTaskCreate(produce, "p", 128, 0, 1, 0);
  xTaskCreate(consume, "c", 128, 0, 1, 0);
  vTaskStartScheduler();
}
