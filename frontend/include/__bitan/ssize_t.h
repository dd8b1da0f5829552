#ifndef __BITAN_PRIVATE_SSIZE_T_H
#define __BITAN_PRIVATE_SSIZE_T_H

typedef __PTRDIFF_TYPE__ ssize_t;

#endif
