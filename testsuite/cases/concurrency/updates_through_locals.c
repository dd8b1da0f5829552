// args: --target arm32 --interrupt tick
// An update can be lost however far its read is from its write, but a plain write loses none.
#include <stdint.h>

static volatile uint32_t level, other;
static volatile struct { unsigned ready : 1, busy : 1; } status;
void __disable_irq(void), __enable_irq(void);

void tick(void) {
  level = level + 1;
  status.ready = 1;
}

static uint32_t get(void) { return level; }
static void set(uint32_t value) {
  level = value; // ALARM data-race
}

int main(void) {
  for (;;) {
    uint32_t next = level + 1;
    if (next > 9) next = 0;
    level = next; // ALARM data-race
    set(get() * 2);
    __disable_irq();
    uint32_t copy = level;
    __enable_irq();
    __disable_irq();
    level = copy - 1; // ALARM data-race
    copy = level;
    if (copy > 3) copy = 3;
    level = copy;
    status.busy = 0;
    __enable_irq();
    other += level;
    level = other;
    if (level > 5) level = 0;
    status.busy = 1; // ALARM data-race
  }
}
