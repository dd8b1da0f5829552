#ifndef __BITAN_SYS_TIMES_H
#define __BITAN_SYS_TIMES_H

#include <__bitan/time_t.h>

struct tms {
  clock_t tms_utime, tms_stime, tms_cutime, tms_cstime;
};

clock_t times(struct tms *);

#endif
