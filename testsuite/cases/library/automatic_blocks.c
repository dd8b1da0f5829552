// A block from alloca ends with its function; aligned blocks are freed like any other.
#include <alloca.h>

#include "case.h"

static int sink;

static int *scratch(int count) {
  int *items = alloca(4 * sizeof *items);
  items[0] = count;
  if (coin()) items[4] = 0;  // ALARM out-of-bounds
  if (coin()) free(items);   // ALARM invalid-free
  return items;
}

int main(void) {
  for (int i = int_in(0, 1000); i > 0; i--) scratch(i);
  int *stale = scratch(1);
  if (coin()) sink = *stale;  // ALARM use-after-free

  void *block;
  if (posix_memalign(&block, 16, 8) != 0) return 0;
  ((char *)block)[7] = 1;
  free(block);
  char *other = aligned_alloc(16, 32);
  other[0] = 1;  // ALARM null-dereference
  free(other);
  return 0;
}
