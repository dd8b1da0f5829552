#ifndef __BITAN_PRIVATE_TIMESPEC_H
#define __BITAN_PRIVATE_TIMESPEC_H

#include <__bitan/time_t.h>

struct timespec {
  time_t tv_sec;
  long tv_nsec;
};

#endif
