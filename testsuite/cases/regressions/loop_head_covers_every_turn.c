// A loop head covers the early iterations and the late ones, and so do its relations.
#include "case.h"

static void early_iteration(void) {
  for (int i = 0; coin(); i = i < 997 ? i + 1 : 2)
    if (coin()) assert(i != 1); // ALARM assertion
}

static void drifting_apart(int a) {
  int b = a;
  while (coin()) {
    if (b < 1000) b++;
  }
  assert(b - a < 500); // ALARM assertion
}

int main(void) {
  if (coin()) early_iteration(); else drifting_apart(int_in(0, 1000));
  return 0;
}
