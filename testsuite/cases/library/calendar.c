// The members of a broken-down time are within their ranges, and clocks fill their arguments.
#include <stdio.h>
#include <sys/time.h>
#include <time.h>

#include "case.h"

static const char *const months[12] = {"1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12"};
static int by_day[31];

int main(void) {
  time_t now = time(NULL), far = llong_in(0, INT64_MAX);
  struct tm *parts = localtime(&now);
  printf("%s %d\n", months[parts->tm_mon], parts->tm_year + 1900);
  if (coin()) by_day[parts->tm_mday] = 1;  // ALARM out-of-bounds
  char text[20];
  if (strftime(text, sizeof text, "%F", parts)) puts(text);

  struct timeval start;
  struct timespec end;
  gettimeofday(&start, NULL);
  clock_gettime(CLOCK_MONOTONIC, &end);
  printf("%ld\n", (end.tv_sec - start.tv_sec) * 1000000 + end.tv_nsec / 1000 - start.tv_usec);
  return gmtime(&far)->tm_hour;  // ALARM null-dereference
}
