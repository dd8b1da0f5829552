#ifndef __BITAN_WAIT_H
#define __BITAN_WAIT_H

#include <sys/wait.h>

#endif
