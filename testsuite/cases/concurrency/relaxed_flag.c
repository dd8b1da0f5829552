// A relaxed store publishes nothing.
#include <pthread.h>
#include <stdatomic.h>

static atomic_int relaxed, released;
static int first, second;

static void *prepare(void *argument) {
  first = 1;
  atomic_store_explicit(&released, 1, memory_order_release);
  second = 1; // ALARM data-race
  atomic_store_explicit(&relaxed, 1, memory_order_relaxed);
  return argument;
}

int main(void) {
  pthread_t thread;
  int sum = 0;
  pthread_create(&thread, 0, prepare, 0);
  if (atomic_load_explicit(&released, memory_order_acquire)) sum += first;
  if (atomic_load_explicit(&relaxed, memory_order_relaxed)) sum += second; // ALARM data-race
  return sum;
}
