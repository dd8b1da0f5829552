// One function stands for any number of threads: they race with each other unless they lock.
#include <pthread.h>
#include "case.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned served, last, slots[4], next;
static _Thread_local int depth = 1;

static void *serve(void *argument) {
  pthread_mutex_lock(&lock);
  served++;
  slots[next] = served;
  next = (next + 1) % 4;
  pthread_mutex_unlock(&lock);
  last = 1; // ALARM data-race
  depth = 10 / depth - 10;
  return argument;
}

int main(void) {
  depth = 0;
  while (coin()) {
    pthread_t thread;
    if (pthread_create(&thread, 0, serve, 0) == 0) pthread_detach(thread);
  }
}
