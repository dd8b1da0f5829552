#ifndef __BITAN_SYS_UNISTD_H
#define __BITAN_SYS_UNISTD_H

#include <unistd.h>

#endif
