// The library's reads and writes race like any others, and what it writes reaches other threads.
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char name[16] = "a", status[16];

static void *rename_it(void *argument) {
  pthread_mutex_lock(&lock);
  strcat(name, "bcd");
  pthread_mutex_unlock(&lock);
  strcpy(status, "done"); // ALARM data-race
  return argument;
}

int main(void) {
  pthread_t thread;
  char copy[3];
  pthread_create(&thread, 0, rename_it, 0);
  puts(status); // ALARM data-race
  pthread_mutex_lock(&lock);
  strcpy(copy, name); // ALARM out-of-bounds
  pthread_mutex_unlock(&lock);
}
