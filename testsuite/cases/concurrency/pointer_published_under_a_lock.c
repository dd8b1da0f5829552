// One thread's block reaches another through a global, and a pointer that is tested twice may be null again.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int *current;

static void *publish(void *argument) {
  int *fresh = malloc(sizeof *fresh);
  if (!fresh) return argument;
  *fresh = 5;
  pthread_mutex_lock(&lock);
  current = fresh;
  pthread_mutex_unlock(&lock);
  pthread_mutex_lock(&lock);
  current = 0;
  pthread_mutex_unlock(&lock);
  return argument;
}

int main(void) {
  pthread_t thread;
  int result = 0;
  pthread_create(&thread, 0, publish, 0);
  pthread_mutex_lock(&lock);
  int *seen = current;
  pthread_mutex_unlock(&lock);
  if (seen) result = 10 / *seen;
  pthread_mutex_lock(&lock);
  if (seen) result = *current; // ALARM null-dereference
  pthread_mutex_unlock(&lock);
  return result;
}
