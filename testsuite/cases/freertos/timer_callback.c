// A software timer's callback runs in the timer task, which pre-empts others.
// args: --target arm32
#include "rtos.h"
static volatile int divisor = 1;
static void expired(void *timer) { divisor = 0; } // ALARM data-race
static void task(void *unused) {
    divisor = 1; // ALARM data-race
    vTaskDelay(10 / divisor); // ALARM division-by-zero
}
int main(void) {
    void *timer = xTimerCreate("t", 1, 1, 0, expired);
    xTimerGenericCommand(timer, 1, 0, 0, 0);
    xTaskCreate(task, "t", 128, 0, 1, 0);
    vTaskStartScheduler();
}
