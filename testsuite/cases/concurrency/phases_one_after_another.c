// A thread that is joined before the next starts races with nothing, and its result is known.
#include <pthread.h>
#include <stdint.h>
#include "case.h"

static int stage, weights[100];

static void *first(void *argument) {
  for (int i = 0; i < 100; i++) weights[i] = 2;
  stage = 5;
  return (void *)((intptr_t)argument + 1);
}

static void *second(void *argument) {
  stage = 50 / stage / weights[7];
  pthread_exit(argument);
}

int main(void) {
  do {
    pthread_t thread;
    void *result;
    if (pthread_create(&thread, 0, first, (void *)2)) return 1;
    pthread_join(thread, &result);
    assert((intptr_t)result == 3);
    if (pthread_create(&thread, 0, second, &stage)) return 1;
    pthread_join(thread, &result);
    assert(*(int *)result == 5);
  } while (coin());
  return 10 / (stage - 5); // ALARM division-by-zero
}
