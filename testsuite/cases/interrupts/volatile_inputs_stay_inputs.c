// args: --target arm32
// Only a member that is written, and shared with a handler, holds what was stored.
void give(volatile int *);
static volatile struct { int stored, never_written; } port = {1, 1};
static volatile int own = 1, placed __attribute__((section(".shared"))) = 1;
void UART_IRQHandler(void) { port.stored = port.never_written ? 2 : 3; placed = 2; }
int main(void) {
  volatile int local = 1;
  unsigned sum = 10u / port.stored + 10u / local;
  own = 2;
  sum += 10u / port.never_written; // ALARM division-by-zero
  sum += 10u / own; // ALARM division-by-zero
  sum += 10u / placed; // ALARM division-by-zero
  give(&local);
  local = 1;
  return sum / local; // ALARM division-by-zero
}
