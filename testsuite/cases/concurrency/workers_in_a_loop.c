// Each worker has its own element, through a pointer into the main program's stack; all share the total.
#include <pthread.h>

struct job { int input, output; };
static unsigned total;

static void *work(void *argument) {
  struct job *job = argument;
  job->output = 100 / job->input;
  total += 1; // ALARM data-race
  return 0;
}

int main(void) {
  pthread_t threads[4];
  struct job jobs[4];
  for (int i = 0; i < 4; i++) {
    jobs[i].input = i + 1;
    if (pthread_create(&threads[i], 0, work, &jobs[i]) != 0) return 1;
  }
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  total = 0;
  return 1000 / jobs[3].output + 1000 / jobs[0].output;
}
