// A semaphore that starts at 1 is a lock, one that starts at 0 orders, and one that starts at 2 does neither.
#include <pthread.h>
#include <semaphore.h>

static sem_t lock, ready, pool;
static unsigned locked, pooled, message;

static void *work(void *argument) {
  message = 5;
  sem_post(&ready);
  sem_wait(&lock);
  locked++;
  sem_post(&lock);
  sem_wait(&pool);
  pooled++; // ALARM data-race
  sem_post(&pool);
  return argument;
}

int main(void) {
  pthread_t thread;
  sem_init(&lock, 0, 1);
  sem_init(&ready, 0, 0);
  sem_init(&pool, 0, 2);
  pthread_create(&thread, 0, work, 0);
  sem_wait(&lock);
  locked++;
  sem_post(&lock);
  sem_wait(&pool);
  pooled++; // ALARM data-race
  sem_post(&pool);
  sem_wait(&ready);
  return 10 / message;
}
