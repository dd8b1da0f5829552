// Every call that can fail can set errno, and so can some that succeed.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <time.h>
#include <unistd.h>

#include "case.h"

int main(void) {
  char *words[] = {"missing", 0};
  struct tm date = {.tm_mday = 1};
  errno = 0;
  switch (int_in(0, 6)) {
    case 0: isatty(9); assert(!errno); break;                        // ALARM assertion
    case 1: execv("missing", words); assert(!errno); break;          // ALARM assertion
    case 2: sleep(9); assert(!errno); break;                         // ALARM assertion
    case 3: if (mktime(&date) != -1) assert(!errno); break;          // ALARM assertion
    case 4: inet_pton(99, "1", &(char[16]){0}); assert(!errno); break; // ALARM assertion
    case 5: rand(), getpid(); assert(!errno); break;
    case 6: assert(atexit(abort) == 0); break;                       // ALARM assertion
  }
  return 0;
}
