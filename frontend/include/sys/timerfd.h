#ifndef __BITAN_SYS_TIMERFD_H
#define __BITAN_SYS_TIMERFD_H

#include <time.h>

struct itimerspec;

#define TFD_TIMER_ABSTIME 01
#define TFD_NONBLOCK 04000
#define TFD_CLOEXEC 02000000

int timerfd_create(int, int);
int timerfd_settime(int, int, const struct itimerspec *, struct itimerspec *);
int timerfd_gettime(int, struct itimerspec *);

#endif
