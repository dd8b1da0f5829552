#ifndef __BITAN_SYS_ERRNO_H
#define __BITAN_SYS_ERRNO_H

#include <errno.h>

#endif
