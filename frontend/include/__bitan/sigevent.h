#ifndef __BITAN_PRIVATE_SIGEVENT_H
#define __BITAN_PRIVATE_SIGEVENT_H

#include <__bitan/pthread_types.h>
#include <__bitan/siginfo_t.h>

struct sigevent {
  union sigval sigev_value;
  int sigev_signo, sigev_notify;
  void (*sigev_notify_function)(union sigval);
  pthread_attr_t *sigev_notify_attributes;
};

#endif
