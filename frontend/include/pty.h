#ifndef __BITAN_PTY_H
#define __BITAN_PTY_H

#include <__bitan/posix_types.h>
#include <sys/ioctl.h>
#include <termios.h>

int openpty(int *, int *, char *, const struct termios *, const struct winsize *);
int forkpty(int *, char *, const struct termios *, const struct winsize *);

#endif
