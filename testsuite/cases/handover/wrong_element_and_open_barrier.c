// One element's lock does not protect another, and a barrier for two orders nothing among three.
#include "case.h"
#include <pthread.h>
static struct account { pthread_mutex_t lock; unsigned balance; } accounts[8];
static pthread_barrier_t phase;
static int input;
static void *deposit(void *unused) {
  struct account *locked = &accounts[int_in(0, 7)], *other = &accounts[int_in(0, 7)];
  pthread_mutex_lock(&locked->lock);
  other->balance = 10; // ALARM data-race
  pthread_mutex_unlock(&locked->lock);
  pthread_barrier_wait(&phase);
  return input ? &phase : 0; // ALARM data-race
}
int main(void) {
  pthread_t a, b;
  pthread_barrier_init(&phase, 0, 2);
  if (pthread_create(&a, 0, deposit, 0) || pthread_create(&b, 0, deposit, 0)) exit(0);
  input = 4; // ALARM data-race
  pthread_barrier_wait(&phase);
  return 0;
}
