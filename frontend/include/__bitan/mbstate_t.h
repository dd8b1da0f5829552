#ifndef __BITAN_PRIVATE_MBSTATE_T_H
#define __BITAN_PRIVATE_MBSTATE_T_H

typedef struct { int __count; unsigned __value; } mbstate_t;

#endif
