// A lock that a thread clears without holding it keeps nobody out.
#include <pthread.h>
#include <stdatomic.h>

static atomic_flag flag = ATOMIC_FLAG_INIT;
static unsigned count;

static void *work(void *argument) {
  while (atomic_flag_test_and_set(&flag)) {}
  count++; // ALARM data-race
  atomic_flag_clear(&flag);
  return argument;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], 0, work, 0);
  atomic_flag_clear(&flag);
}
