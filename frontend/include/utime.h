#ifndef __BITAN_UTIME_H
#define __BITAN_UTIME_H

#include <__bitan/time_t.h>

struct utimbuf {
  time_t actime, modtime;
};

int utime(const char *, const struct utimbuf *);

#endif
