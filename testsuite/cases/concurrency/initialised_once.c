// The function given to `pthread_once` is over before any caller goes on.
#include <pthread.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static int table[4];

static void fill(void) { for (int i = 0; i < 4; i++) table[i] = i; }

static void *work(void *argument) {
  pthread_once(&once, fill);
  return table[table[2]] ? argument : 0;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], 0, work, 0);
  work(0);
}
