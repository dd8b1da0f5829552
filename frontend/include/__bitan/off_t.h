#ifndef __BITAN_PRIVATE_OFF_T_H
#define __BITAN_PRIVATE_OFF_T_H

#if __SIZEOF_LONG__ < 8 && _FILE_OFFSET_BITS + 0 == 64
typedef long long off_t;
#else
typedef long off_t;
#endif

#endif
