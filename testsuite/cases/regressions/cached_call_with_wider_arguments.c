// A pass that has spent its budget reuses a call for fewer arguments than it was run on, never for more.
// args: --effort quick
#include "case.h"

#define FOUR_TIMES(call) call, call, call, call

static int dear(int divisor) {
  for (int i = 0; i < 1000; i++) {}
  return 1 / divisor; // ALARM division-by-zero
}

int main(void) {
  int divisor = 0;
  FOUR_TIMES(FOUR_TIMES(FOUR_TIMES(dear(++divisor))));
  return dear(int_in(0, 1000));
}
