// An atomic never races, but may change between two reads.
#include <stdatomic.h>
#include <threads.h>

static _Atomic int position;
static const int table[4] = {1, 2, 3, 4};

static int advance(void *argument) {
  for (int i = 0; i <= 4; i++) position = i;
  return argument == 0;
}

int main(void) {
  thrd_t thread;
  int result, copy;
  if (thrd_create(&thread, advance, 0) != thrd_success) return 1;
  if ((copy = position) < 4) result = table[copy];
  if (position < 4) result = table[position]; // ALARM out-of-bounds
  thrd_join(thread, &result);
  return 4 / result + table[position - 1];
}
