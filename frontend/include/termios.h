#ifndef __BITAN_TERMIOS_H
#define __BITAN_TERMIOS_H

#include <__bitan/posix_types.h>

typedef unsigned char cc_t;
typedef __UINT32_TYPE__ speed_t;
typedef __UINT32_TYPE__ tcflag_t;

#define NCCS 32

struct termios {
  tcflag_t c_iflag, c_oflag, c_cflag, c_lflag;
  cc_t c_line, c_cc[NCCS];
  speed_t c_ispeed, c_ospeed;
};

#define VINTR 0
#define VQUIT 1
#define VERASE 2
#define VKILL 3
#define VEOF 4
#define VLNEXT 15
#if defined __powerpc__
#define VTIME 7
#define VMIN 5
#define VSTART 13
#define VSTOP 14
#define VSUSP 12
#define VEOL 6
#define VREPRINT 11
#define VDISCARD 16
#define VWERASE 10
#define VEOL2 8
#else
#define VTIME 5
#define VMIN 6
#define VSTART 8
#define VSTOP 9
#define VSUSP 10
#define VEOL 11
#define VREPRINT 12
#define VDISCARD 13
#define VWERASE 14
#define VEOL2 16
#endif

#define IGNBRK 01
#define BRKINT 02
#define IGNPAR 04
#define PARMRK 010
#define INPCK 020
#define ISTRIP 040
#define INLCR 0100
#define IGNCR 0200
#define ICRNL 0400
#define IXANY 04000
#define IMAXBEL 020000
#define IUTF8 040000
#define OPOST 01
#define OCRNL 010
#define ONOCR 020
#define ONLRET 040
#define OFILL 0100
#define CRTSCTS 020000000000
#define CMSPAR 010000000000
#define ECHO 010
#define CS5 0
#if defined __powerpc__
#define IUCLC 010000
#define IXON 01000
#define IXOFF 02000
#define OLCUC 04
#define ONLCR 02
#define CBAUD 0377
#define CSIZE 01400
#define CS6 0400
#define CS7 01000
#define CS8 01400
#define CSTOPB 02000
#define CREAD 04000
#define PARENB 010000
#define PARODD 020000
#define HUPCL 040000
#define CLOCAL 0100000
#define ISIG 0200
#define ICANON 0400
#define ECHOE 02
#define ECHOK 04
#define ECHONL 020
#define NOFLSH 020000000000
#define TOSTOP 020000000
#define ECHOCTL 0100
#define ECHOPRT 040
#define ECHOKE 01
#define IEXTEN 02000
#else
#define IUCLC 01000
#define IXON 02000
#define IXOFF 010000
#define OLCUC 02
#define ONLCR 04
#define CBAUD 010017
#define CSIZE 060
#define CS6 020
#define CS7 040
#define CS8 060
#define CSTOPB 0100
#define CREAD 0200
#define PARENB 0400
#define PARODD 01000
#define HUPCL 02000
#define CLOCAL 04000
#define ISIG 01
#define ICANON 02
#define ECHOE 020
#define ECHOK 040
#define ECHONL 0100
#define NOFLSH 0200
#define TOSTOP 0400
#define ECHOCTL 01000
#define ECHOPRT 02000
#define ECHOKE 04000
#define IEXTEN 0100000
#endif

#define B0 0
#define B50 01
#define B75 02
#define B110 03
#define B134 04
#define B150 05
#define B200 06
#define B300 07
#define B600 010
#define B1200 011
#define B1800 012
#define B2400 013
#define B4800 014
#define B9600 015
#define B19200 016
#define B38400 017
#if defined __powerpc__
#define B57600 020
#define B115200 021
#define B230400 022
#define B460800 023
#define B500000 024
#define B576000 025
#define B921600 026
#define B1000000 027
#define B1152000 030
#define B1500000 031
#define B2000000 032
#define B2500000 033
#define B3000000 034
#define B3500000 035
#define B4000000 036
#else
#define B57600 010001
#define B115200 010002
#define B230400 010003
#define B460800 010004
#define B500000 010005
#define B576000 010006
#define B921600 010007
#define B1000000 010010
#define B1152000 010011
#define B1500000 010012
#define B2000000 010013
#define B2500000 010014
#define B3000000 010015
#define B3500000 010016
#define B4000000 010017
#endif

#define TCSANOW 0
#define TCSADRAIN 1
#define TCSAFLUSH 2
#define TCIFLUSH 0
#define TCOFLUSH 1
#define TCIOFLUSH 2
#define TCOOFF 0
#define TCOON 1
#define TCIOFF 2
#define TCION 3

int tcgetattr(int, struct termios *);
int tcsetattr(int, int, const struct termios *);
speed_t cfgetispeed(const struct termios *);
speed_t cfgetospeed(const struct termios *);
int cfsetispeed(struct termios *, speed_t);
int cfsetospeed(struct termios *, speed_t);
int cfsetspeed(struct termios *, speed_t);
void cfmakeraw(struct termios *);
int tcdrain(int);
int tcflow(int, int);
int tcflush(int, int);
int tcsendbreak(int, int);
pid_t tcgetsid(int);

#endif
