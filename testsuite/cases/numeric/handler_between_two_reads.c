// args: --interrupt tick
// A handler may run between the two reads, so they need not agree.
#include <stdint.h>
static uint32_t count;
volatile uint32_t sink;
void tick(void) { count++; }
int main(void) {
  for (;;) {
    uint32_t first = count;
    uint32_t second = count;
    sink = 100 / ((first ^ second) - 1); // ALARM division-by-zero
  }
}
