#ifndef __BITAN_SYS_TERMIOS_H
#define __BITAN_SYS_TERMIOS_H

#include <termios.h>

#endif
