// On Cortex-M3 a critical section raises BASEPRI only; an interrupt of priority 0 (the reset value) still runs.
// args: --target arm32 -mcpu=cortex-m3
#include "rtos.h"
static volatile int divisor = 1;
void TIM2_IRQHandler(void) { divisor = 0; }
static void task(void *unused) {
    vPortEnterCritical();
    divisor = 1;
    int share = 10 / divisor; // ALARM division-by-zero
    vPortExitCritical();
    vTaskDelay(share);
}
int main(void) {
    xTaskCreate(task, "t", 128, 0, 1, 0);
    vTaskStartScheduler();
}
