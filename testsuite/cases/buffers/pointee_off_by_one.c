// A pointer into one of several objects keeps the size of its own, and its life only until any of them is freed.
#include "case.h"
int main(void) {
  size_t n = uint_in(1, 1000), m = uint_in(1, 1000), length = n;
  char *first = malloc(n), *second = malloc(m), *chosen = first;
  if (!first || !second) return 0;
  while (int_in(0, 3)) {
    if (coin()) chosen = first, length = n;
    else chosen = second, length = m;
  }
  chosen[length - 1] = 1;
  if (coin()) chosen[length] = 1; // ALARM out-of-bounds
  if (coin() && chosen[0]) return 0; // ALARM uninitialized
  free(second);
  chosen[0] = 1; // ALARM use-after-free
  return 0;
}
