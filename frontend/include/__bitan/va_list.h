#ifndef __BITAN_PRIVATE_VA_LIST_H
#define __BITAN_PRIVATE_VA_LIST_H

typedef __builtin_va_list va_list;

#endif
