/* Differences and comparisons, with the address one past the end. */
#include <stddef.h>

int main(void) {
  long values[10] = {5, 10, 15, 20, 25, 30, 35, 40, 45, 50};
  long *end = values + 10, *middle = &values[4];
  long total = end[-1] + *(2 + middle) + middle[-4];
  ptrdiff_t back = middle - end;
  for (long *p = end; p > middle; p -= 2) total++;
  total += (char *)(&values + 1) - (char *)values;
  return total + back + (middle <= end) + (&*end == end);
}
