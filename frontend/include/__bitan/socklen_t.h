#ifndef __BITAN_PRIVATE_SOCKLEN_T_H
#define __BITAN_PRIVATE_SOCKLEN_T_H

typedef __UINT32_TYPE__ socklen_t;

#endif
