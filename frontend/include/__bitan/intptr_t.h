#ifndef __BITAN_PRIVATE_INTPTR_T_H
#define __BITAN_PRIVATE_INTPTR_T_H

typedef __INTPTR_TYPE__ intptr_t;

#endif
