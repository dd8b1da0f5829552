#ifndef __BITAN_SYS_SIGNAL_H
#define __BITAN_SYS_SIGNAL_H

#include <signal.h>

#endif
