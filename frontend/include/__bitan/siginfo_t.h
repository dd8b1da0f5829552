#ifndef __BITAN_PRIVATE_SIGINFO_T_H
#define __BITAN_PRIVATE_SIGINFO_T_H

#include <__bitan/posix_types.h>

union sigval {
  int sival_int;
  void *sival_ptr;
};

typedef struct {
  int si_signo, si_errno, si_code, si_status, si_fd;
  pid_t si_pid;
  uid_t si_uid;
  void *si_addr;
  long si_band;
  union sigval si_value;
} siginfo_t;

#endif
