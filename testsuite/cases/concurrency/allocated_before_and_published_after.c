// A block that exists when a thread starts, and is published only later, is shared both ways from then on.
#include <pthread.h>
#include <stdlib.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int *published, theirs[4], ours[4];
static void *work(void *unused) {
  pthread_mutex_lock(&lock);
  if (published) {
    published[1] = 100;
    theirs[published[0] > 3 ? 4 - (rand() & 1) : 0] = 1; // ALARM out-of-bounds
  }
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) {
  pthread_t thread;
  int *pair = calloc(2, sizeof *pair);
  if (!pair || pthread_create(&thread, 0, work, 0)) return 0;
  pair[0] = 100;
  pthread_mutex_lock(&lock);
  published = pair;
  pthread_mutex_unlock(&lock);
  pthread_join(thread, 0);
  return ours[pair[1]]; // ALARM out-of-bounds
}
