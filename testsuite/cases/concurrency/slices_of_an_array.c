// Each worker fills its own part of an array, and the main program reads it all after joining them.
#include <pthread.h>
#include <stdint.h>

enum { WORKERS = 4, PART = 250 };
static int data[WORKERS * PART], sums[WORKERS], overlapping[WORKERS + 1];

static void *work(void *argument) {
  int id = (int)(intptr_t)argument;
  for (int i = id * PART; i < (id + 1) * PART; i++) data[i] = i;
  sums[id] = id + 1;
  for (int i = id; i <= id + 1; i++) overlapping[i] = 1; // ALARM data-race
  return 0;
}

int main(void) {
  pthread_t threads[WORKERS];
  for (intptr_t i = 0; i < WORKERS; i++) pthread_create(&threads[i], 0, work, (void *)i);
  for (int i = 0; i < WORKERS; i++) pthread_join(threads[i], 0);
  return data[999] / sums[2];
}
