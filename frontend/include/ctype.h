#ifndef __BITAN_CTYPE_H
#define __BITAN_CTYPE_H

#include <__bitan/features.h>

int isalnum(int);
int isalpha(int);
int isblank(int);
int iscntrl(int);
int isdigit(int);
int isgraph(int);
int islower(int);
int isprint(int);
int ispunct(int);
int isspace(int);
int isupper(int);
int isxdigit(int);
int tolower(int);
int toupper(int);

#if __BITAN_POSIX
int isascii(int);
int toascii(int);
#endif

#endif
