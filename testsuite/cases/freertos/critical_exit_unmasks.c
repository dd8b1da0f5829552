// On Cortex-M0 the outermost taskEXIT_CRITICAL enables interrupts, whatever masked them before.
// args: --target arm32 -mcpu=cortex-m0
#include "rtos.h"
static volatile int divisor = 1;
void TIM2_IRQHandler(void) { divisor = 0; }
static void task(void *unused) {
    __asm__ volatile(" cpsid i " ::: "memory");
    vPortEnterCritical();
    vPortExitCritical();
    divisor = 1;
    vTaskDelay(10 / divisor); // ALARM division-by-zero
}
int main(void) {
    xTaskCreate(task, "t", 128, 0, 1, 0);
    vTaskStartScheduler();
}
