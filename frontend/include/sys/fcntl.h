#ifndef __BITAN_SYS_FCNTL_H
#define __BITAN_SYS_FCNTL_H

#include <fcntl.h>

#endif
