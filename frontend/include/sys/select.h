#ifndef __BITAN_SYS_SELECT_H
#define __BITAN_SYS_SELECT_H

#include <__bitan/posix_types.h>
#include <__bitan/sigset_t.h>
#include <__bitan/timespec.h>

struct timeval {
  time_t tv_sec;
  suseconds_t tv_usec;
};

#define FD_SETSIZE 1024
#define NFDBITS __LONG_WIDTH__

typedef unsigned long fd_mask;
typedef struct { fd_mask fds_bits[FD_SETSIZE / NFDBITS]; } fd_set;

#define FD_ZERO(set) ((void)__builtin_memset(set, 0, sizeof(fd_set)))
#define FD_SET(fd, set) ((void)((set)->fds_bits[(fd) / NFDBITS] |= 1UL << (fd) % NFDBITS))
#define FD_CLR(fd, set) ((void)((set)->fds_bits[(fd) / NFDBITS] &= ~(1UL << (fd) % NFDBITS)))
#define FD_ISSET(fd, set) (((set)->fds_bits[(fd) / NFDBITS] & 1UL << (fd) % NFDBITS) != 0)

int select(int, fd_set *, fd_set *, fd_set *, struct timeval *);
int pselect(int, fd_set *, fd_set *, fd_set *, const struct timespec *, const sigset_t *);

#endif
