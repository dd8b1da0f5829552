#ifndef __BITAN_SYS_CDEFS_H
#define __BITAN_SYS_CDEFS_H

#include <features.h>

#define __BEGIN_DECLS
#define __END_DECLS
#define __THROW
#define __P(parameters) parameters
#define __CONCAT(x, y) x##y
#define __STRING(x) #x

#endif
