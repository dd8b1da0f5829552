#ifndef __BITAN_SYSCALL_H
#define __BITAN_SYSCALL_H

#include <sys/syscall.h>

#endif
