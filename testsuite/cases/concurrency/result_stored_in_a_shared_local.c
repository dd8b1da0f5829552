// The result of a call is a write like any other.
#include <pthread.h>

static int zero(void) { return 0; }

static void *divide(void *argument) {
  int divisor = *(int *)argument; // ALARM data-race
  return 10 / divisor ? 0 : argument; // ALARM division-by-zero
}

int main(void) {
  pthread_t thread;
  int divisor = 1;
  pthread_create(&thread, 0, divide, &divisor);
  divisor = zero(); // ALARM data-race
  pthread_join(thread, 0);
}
