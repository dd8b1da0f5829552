// Two different locks exclude nothing, and neither do two holders of a read lock.
#include <pthread.h>

static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static pthread_rwlock_t table_lock = PTHREAD_RWLOCK_INITIALIZER;
static int mixed, tried, divisor = 1, hits;

static void *reader(void *argument) {
  pthread_mutex_lock(&locks[0]);
  mixed = 1; // ALARM data-race
  tried = 1;
  pthread_mutex_unlock(&locks[0]);
  pthread_rwlock_rdlock(&table_lock);
  hits = 10 / divisor; // ALARM data-race
  pthread_rwlock_unlock(&table_lock);
  return argument;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], 0, reader, 0);
  pthread_mutex_lock(&locks[1]);
  mixed = 2; // ALARM data-race
  pthread_mutex_unlock(&locks[1]);
  if (pthread_mutex_trylock(&locks[0]) == 0) {
    tried = 2;
    pthread_mutex_unlock(&locks[0]);
  }
  pthread_rwlock_wrlock(&table_lock);
  divisor = 0;
  divisor = hits = 2;
  pthread_rwlock_unlock(&table_lock);
}
