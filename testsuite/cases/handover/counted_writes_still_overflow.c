// Three threads each add one, and the last of them goes past the limit.
#include <limits.h>
#include <pthread.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int served = INT_MAX - 2;
static void *serve(void *unused) {
  pthread_mutex_lock(&lock);
  served++; // ALARM signed-overflow
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, serve, 0);
  pthread_create(&b, 0, serve, 0);
  serve(0);
  return 0;
}
