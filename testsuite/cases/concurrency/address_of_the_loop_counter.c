// The threads read the counter while the main program goes on counting.
#include <pthread.h>

static const int table[3] = {1, 2, 3};

static void *work(void *argument) {
  int index = *(int *)argument; // ALARM data-race
  return table[index] ? 0 : argument; // ALARM out-of-bounds
}

int main(void) {
  pthread_t threads[3];
  int i;
  for (i = 0; i < 3;) {
    pthread_create(&threads[i], 0, work, &i);
    i++; // ALARM data-race
  }
  for (int j = 0; j < 3; j++) pthread_join(threads[j], 0);
}
