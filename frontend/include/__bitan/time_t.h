#ifndef __BITAN_PRIVATE_TIME_T_H
#define __BITAN_PRIVATE_TIME_T_H

#ifdef __AVR__
typedef unsigned long time_t;
#elif __SIZEOF_LONG__ < 8 && (!defined __linux__ || _TIME_BITS + 0 == 64)
typedef long long time_t;
#else
typedef long time_t;
#endif

#ifdef __linux__
typedef long clock_t;
#else
typedef unsigned long clock_t;
#endif

#endif
