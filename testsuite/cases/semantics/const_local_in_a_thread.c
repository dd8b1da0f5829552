#include "case.h"
#include <pthread.h>

static void *work(void *divisor) { return (void *)(long)(6 / *(const int *)divisor); }
int main(void) {
  const int divisor = 2;
  pthread_t thread;
  if (pthread_create(&thread, 0, work, (void *)&divisor) == 0) pthread_join(thread, 0);
  return 0;
}
