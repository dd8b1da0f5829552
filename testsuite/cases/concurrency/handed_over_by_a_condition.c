// The data is used outside the lock, but only after the flag has been seen under it.
#include <threads.h>

static mtx_t lock;
static cnd_t changed;
static int done, data;

static int compute(void *argument) {
  data = *(int *)argument;
  mtx_lock(&lock);
  done = 1;
  cnd_signal(&changed);
  mtx_unlock(&lock);
  return 0;
}

int main(void) {
  thrd_t thread;
  int input = 7;
  mtx_init(&lock, mtx_plain);
  cnd_init(&changed);
  if (thrd_create(&thread, compute, &input) != thrd_success) return 1;
  mtx_lock(&lock);
  while (!done) cnd_wait(&changed, &lock);
  mtx_unlock(&lock);
  int quotient = 70 / data;
  thrd_join(thread, 0);
  return quotient;
}
