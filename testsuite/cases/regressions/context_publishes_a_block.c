// A callee may know its caller's heap block by another name when it gives it to a thread.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int *target;

static void *work(void *unused) {
  pthread_mutex_lock(&lock);
  if (target) *target = 100; // ALARM use-after-free
  pthread_mutex_unlock(&lock);
  return unused;
}

static void publish(int *at) {
  pthread_mutex_lock(&lock);
  target = at;
  pthread_mutex_unlock(&lock);
}

int main(void) {
  pthread_t thread;
  if (pthread_create(&thread, 0, work, 0)) return 0;
  int *block = calloc(1, sizeof *block);
  publish(block);
  pthread_mutex_lock(&lock);
  free(block);
  pthread_mutex_unlock(&lock);
  return pthread_join(thread, 0);
}
