// Joining one thread says nothing of the other, nor of a thread that it has started.
#include <pthread.h>

static int a, b, c;

static void *grandchild(void *argument) {
  c = 1; // ALARM data-race
  return argument;
}
static void *left(void *argument) {
  pthread_t thread;
  a = c;
  pthread_create(&thread, 0, grandchild, 0);
  return argument;
}
static void *right(void *argument) {
  b = 1; // ALARM data-race
  return argument;
}

int main(void) {
  pthread_t one, other;
  pthread_create(&one, 0, left, 0);
  pthread_create(&other, 0, right, 0);
  pthread_join(one, 0);
  a = 2;
  b = 2; // ALARM data-race
  pthread_join(other, 0);
  b = 3;
  return c; // ALARM data-race
}
