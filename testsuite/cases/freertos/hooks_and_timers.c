// args: --target arm32 -mcpu=cortex-m3
// Hooks and callbacks run again and again. Two callbacks never run at once, and a critical section holds back the tick.
#include "rtos.h"
static unsigned beats, ticks, idles;
static char trail[2], slots[4];
static void first(void *timer) { beats++; slots[(long)pvTimerGetTimerID(timer)] = 1; }
static void second(void *timer) { beats--; }
void vApplicationTickHook(void) { ticks++; }
void vApplicationIdleHook(void) {
  trail[idles++] = 1; // ALARM out-of-bounds
}
static void task(void *unused) {
  for (;;) {
    unsigned long bits;
    vPortEnterCritical();
    ticks--;
    vPortExitCritical();
    ticks--; // ALARM data-race
    xTaskNotifyWait(0, 0, &bits, FOR_EVER);
    vTaskDelay(10 / bits); // ALARM division-by-zero
  }
}
int main(void) {
  xTimerGenericCommand(xTimerCreate("a", 1, 1, (void *)3, first), 1, 0, 0, 0);
  xTimerGenericCommand(xTimerCreate("b", 1, 1, 0, second), 1, 0, 0, 0);
  xTaskCreate(task, "t", 128, 0, 1, 0);
  vTaskStartScheduler();
}
