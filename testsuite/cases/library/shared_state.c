// Two threads share the library's static results and the state that it does not lock.
#include <pthread.h>
#include <string.h>
#include <time.h>

#include "case.h"

static void *work(void *unused) {
  char line[] = "a b", *rest;
  time_t when = 0;
  struct tm own;
  gmtime_r(&when, &own), strtok_r(line, " ", &rest), rand(), getenv("HOME");
  strtok(line, " "); // ALARM data-race
  ctime(&when);      // ALARM data-race
  drand48();         // ALARM data-race
  return 0;
}

int main(void) {
  pthread_t a, b;
  if (pthread_create(&a, 0, work, 0) || pthread_create(&b, 0, work, 0)) exit(0);
  pthread_join(a, 0);
  return pthread_join(b, 0);
}
