// What a loop has written ends where the loop ended, and lasts only until the next write.
#include <string.h>
#include "case.h"

static int after_the_end(int count) {
  int values[1000];
  for (int i = 0; i < count; i++) values[i] = 1;
  return values[int_in(0, count)] > 0; // ALARM uninitialized
}

static int after_a_write(int count) {
  int values[1000] = {0}, at = int_in(0, 999);
  for (int i = 0; i < count; i++) values[i] = 1;
  if (at >= count) return 0;
  assert(values[at] == 1);
  memset(values, 0, 2 * sizeof *values);
  return 1 / values[at]; // ALARM division-by-zero
}

int main(void) {
  int count = int_in(30, 999);
  return coin() ? after_the_end(count) : after_a_write(count);
}
