#ifndef __BITAN_SYS_IOCTL_H
#define __BITAN_SYS_IOCTL_H

struct winsize {
  unsigned short ws_row, ws_col, ws_xpixel, ws_ypixel;
};

#ifdef __powerpc__
#define _IOC_NONE 1UL
#define _IOC_READ 2UL
#define _IOC_WRITE 4UL
#define _IOC_DIRSHIFT 29
#else
#define _IOC_NONE 0UL
#define _IOC_READ 2UL
#define _IOC_WRITE 1UL
#define _IOC_DIRSHIFT 30
#endif
#define _IOC(direction, group, number, size) \
  ((direction) << _IOC_DIRSHIFT | ((size) + 0UL) << 16 | ((group) + 0UL) << 8 | (number))
#define _IO(group, number) _IOC(_IOC_NONE, group, number, 0)
#define _IOR(group, number, type) _IOC(_IOC_READ, group, number, sizeof(type))
#define _IOW(group, number, type) _IOC(_IOC_WRITE, group, number, sizeof(type))
#define _IOWR(group, number, type) _IOC(_IOC_READ | _IOC_WRITE, group, number, sizeof(type))

#define TIOCEXCL 0x540c
#define TIOCNXCL 0x540d
#define TIOCSCTTY 0x540e
#define TIOCMGET 0x5415
#define TIOCMBIS 0x5416
#define TIOCMBIC 0x5417
#define TIOCMSET 0x5418
#define TIOCGSERIAL 0x541e
#define TIOCSSERIAL 0x541f
#define TIOCNOTTY 0x5422
#define TIOCSBRK 0x5427
#define TIOCCBRK 0x5428
#define TIOCGRS485 0x542e
#define TIOCSRS485 0x542f
#if defined __powerpc__
#define TIOCGPGRP 0x40047477
#define TIOCSPGRP 0x80047476
#define TIOCOUTQ 0x40047473
#define TIOCGWINSZ 0x40087468
#define TIOCSWINSZ 0x80087467
#define FIONREAD 0x4004667f
#define FIONBIO 0x8004667e
#define FIOCLEX 0x20006601
#define FIONCLEX 0x20006602
#define FIOASYNC 0x8004667d
#else
#define TIOCGPGRP 0x540f
#define TIOCSPGRP 0x5410
#define TIOCOUTQ 0x5411
#define TIOCGWINSZ 0x5413
#define TIOCSWINSZ 0x5414
#define FIONREAD 0x541b
#define FIONBIO 0x5421
#define FIOCLEX 0x5451
#define FIONCLEX 0x5450
#define FIOASYNC 0x5452
#endif
#define TIOCM_LE 0x1
#define TIOCM_DTR 0x2
#define TIOCM_RTS 0x4
#define TIOCM_CTS 0x20
#define TIOCM_CAR 0x40
#define TIOCM_CD 0x40
#define TIOCM_RNG 0x80
#define TIOCM_RI 0x80
#define TIOCM_DSR 0x100
#define SIOCGIFNAME 0x8910
#define SIOCGIFCONF 0x8912
#define SIOCGIFFLAGS 0x8913
#define SIOCSIFFLAGS 0x8914
#define SIOCGIFADDR 0x8915
#define SIOCSIFADDR 0x8916
#define SIOCGIFBRDADDR 0x8919
#define SIOCGIFNETMASK 0x891b
#define SIOCSIFNETMASK 0x891c
#define SIOCGIFMTU 0x8921
#define SIOCSIFMTU 0x8922
#define SIOCGIFHWADDR 0x8927
#define SIOCGIFINDEX 0x8933

int ioctl(int, unsigned long, ...);

#define TIOCGPTN _IOR('T', 0x30, unsigned)
#define TIOCSPTLCK _IOW('T', 0x31, int)

#endif
