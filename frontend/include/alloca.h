#ifndef __BITAN_ALLOCA_H
#define __BITAN_ALLOCA_H

#include <__bitan/size_t.h>

#undef alloca
#define alloca(size) __builtin_alloca(size)

#endif
