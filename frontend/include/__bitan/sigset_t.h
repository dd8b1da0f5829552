#ifndef __BITAN_PRIVATE_SIGSET_T_H
#define __BITAN_PRIVATE_SIGSET_T_H

typedef struct { unsigned long __bits[128 / __SIZEOF_LONG__]; } sigset_t;

#endif
