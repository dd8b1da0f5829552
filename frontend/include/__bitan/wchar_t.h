#ifndef __BITAN_PRIVATE_WCHAR_T_H
#define __BITAN_PRIVATE_WCHAR_T_H

typedef __WCHAR_TYPE__ wchar_t;

#endif
