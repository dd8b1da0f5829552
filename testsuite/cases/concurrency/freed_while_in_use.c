// The main program ends the lives of a block and of a local that threads may still read.
#include <pthread.h>
#include <stdlib.h>

static void *read_block(void *argument) {
  return *(int *)argument ? 0 : argument; // ALARM use-after-free
}

static void *read_local(void *argument) {
  return *(int *)argument ? 0 : argument; // ALARM use-after-free
}

static void start(pthread_t *thread) {
  int local = 1;
  pthread_create(thread, 0, read_local, &local);
}

int main(void) {
  pthread_t first, second;
  int *block = calloc(1, sizeof *block);
  if (!block) return 1;
  pthread_create(&first, 0, read_block, block);
  free(block); // ALARM data-race
  start(&second);
  pthread_join(first, 0);
  pthread_join(second, 0);
}
