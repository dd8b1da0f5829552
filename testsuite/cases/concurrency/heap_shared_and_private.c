// A block is private until it is passed on, and a lock may live in the block that it protects.
#include <pthread.h>
#include <stdlib.h>

struct account { pthread_mutex_t lock; unsigned balance, visits; };
struct task { struct account *account; int amount; };

static void *deposit(void *argument) {
  struct task *task = argument;
  int *scratch = malloc(sizeof *scratch);
  if (!scratch) return 0;
  *scratch = 100 / task->amount;
  pthread_mutex_lock(&task->account->lock);
  task->account->balance += *scratch;
  pthread_mutex_unlock(&task->account->lock);
  task->account->visits++; // ALARM data-race
  free(task);
  return scratch;
}

int main(void) {
  pthread_t threads[2];
  struct account *account = calloc(1, sizeof *account);
  if (!account) return 1;
  pthread_mutex_init(&account->lock, 0);
  for (int i = 0; i < 2; i++) {
    struct task *task = malloc(sizeof *task);
    if (!task) return 1;
    *task = (struct task){account, i + 1};
    pthread_create(&threads[i], 0, deposit, task);
  }
  int sum = 0;
  for (int i = 0; i < 2; i++) {
    void *result;
    pthread_join(threads[i], &result);
    if (result) sum += *(int *)result;
  }
  free(account);
  return sum;
}
