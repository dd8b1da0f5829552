// args: --effort quick
// The waits keep the count within the buffer; a test made before the lock was dropped does not.
#include <pthread.h>

static struct { pthread_mutex_t lock; pthread_cond_t changed; int count, items[8]; } stack;
volatile int more;

static void *produce(void *argument) {
  while (more) {
    pthread_mutex_lock(&stack.lock);
    while (stack.count == 8) pthread_cond_wait(&stack.changed, &stack.lock);
    stack.items[stack.count++] = 1;
    pthread_cond_broadcast(&stack.changed);
    pthread_mutex_unlock(&stack.lock);
  }
  return argument;
}

static void *consume(void *argument) {
  while (more) {
    pthread_mutex_lock(&stack.lock);
    while (stack.count == 0) pthread_cond_wait(&stack.changed, &stack.lock);
    stack.items[--stack.count] = 0;
    pthread_cond_broadcast(&stack.changed);
    if (stack.count == 8) pthread_cond_wait(&stack.changed, &stack.lock);
    stack.items[stack.count] = 0;
    pthread_cond_wait(&stack.changed, &stack.lock);
    stack.items[stack.count] = 0; // ALARM out-of-bounds
    pthread_mutex_unlock(&stack.lock);
  }
  return argument;
}

int main(void) {
  pthread_t threads[4];
  pthread_mutex_init(&stack.lock, 0);
  pthread_cond_init(&stack.changed, 0);
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, i % 2 ? consume : produce, 0);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
}
