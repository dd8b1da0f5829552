// args: --interrupt tick
// A handler may see a wrapped value between any two statements.
#include "case.h"

static volatile int32_t level;
static uint16_t shared;

void tick(void) { level = shared; }

int main(void) {
  shared = int_in(-5, 5); // WRAP escapes
  shared = 0;
  uint16_t local = int_in(-5, 5); // WRAP cancelled
  return (int16_t)local; // WRAP cancelled
}
