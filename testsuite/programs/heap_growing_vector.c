/* realloc keeps the contents as a vector grows. */
#include <stdlib.h>

int main(void) {
  int *items = NULL, total = 0;
  size_t length = 0, capacity = 0;
  for (int i = 0; i < 20; i++) {
    if (length == capacity) {
      capacity = capacity ? capacity * 2 : 2;
      items = realloc(items, capacity * sizeof *items);
      if (!items) abort();
    }
    items[length++] = i * 7 % 13;
  }
  while (length) total += items[--length];
  free(items);
  return total + capacity;
}
