#ifndef __BITAN_STDNORETURN_H
#define __BITAN_STDNORETURN_H

#define noreturn _Noreturn

#endif
