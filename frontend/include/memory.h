#ifndef __BITAN_MEMORY_H
#define __BITAN_MEMORY_H

#include <string.h>

#endif
