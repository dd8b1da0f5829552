#ifndef __BITAN_PRIVATE_WINT_T_H
#define __BITAN_PRIVATE_WINT_T_H

typedef __WINT_TYPE__ wint_t;

#endif
