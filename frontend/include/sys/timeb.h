#ifndef __BITAN_SYS_TIMEB_H
#define __BITAN_SYS_TIMEB_H

#include <__bitan/time_t.h>

struct timeb {
  time_t time;
  unsigned short millitm;
  short timezone, dstflag;
};

int ftime(struct timeb *);

#endif
