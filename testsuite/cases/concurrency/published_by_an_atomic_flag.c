// What is written before the flag is set is there for whoever has seen the flag; what comes after is not.
#include <pthread.h>
#include <stdatomic.h>

static atomic_bool ready;
static atomic_uint visits;
static int early, late;

static void *prepare(void *argument) {
  early = 4;
  visits++;
  atomic_store(&ready, 1);
  late = 4; // ALARM data-race
  return argument;
}

int main(void) {
  pthread_t thread;
  if (pthread_create(&thread, 0, prepare, 0)) return 1;
  atomic_fetch_add(&visits, 1);
  while (!atomic_load(&ready)) {}
  int sum = 100 / early;
  sum += late; // ALARM data-race
  pthread_join(thread, 0);
  return sum;
}
