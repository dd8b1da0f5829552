// An exchange makes a lock; a test followed by a store does not.
#include <pthread.h>
#include <stdatomic.h>

static atomic_flag flag = ATOMIC_FLAG_INIT;
static atomic_int swapped, naive;
static unsigned slot, slots[4], count, exposed;

static void *work(void *argument) {
  while (atomic_flag_test_and_set(&flag)) {}
  slots[slot++] = 1;
  if (slot == 4) slot = 0;
  atomic_flag_clear(&flag);
  int expected = 0;
  while (!atomic_compare_exchange_weak(&swapped, &expected, 1)) expected = 0;
  count++;
  swapped = 0;
  while (naive) {}
  naive = 1;
  exposed++; // ALARM data-race
  naive = 0;
  return argument;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], 0, work, 0);
}
