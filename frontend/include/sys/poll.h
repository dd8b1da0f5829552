#ifndef __BITAN_SYS_POLL_H
#define __BITAN_SYS_POLL_H

#include <poll.h>

#endif
