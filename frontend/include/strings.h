#ifndef __BITAN_STRINGS_H
#define __BITAN_STRINGS_H

#include <__bitan/size_t.h>

int strcasecmp(const char *, const char *);
int strncasecmp(const char *, const char *, size_t);
int bcmp(const void *, const void *, size_t);
void bcopy(const void *, void *, size_t);
void bzero(void *, size_t);
int ffs(int);
int ffsl(long);
int ffsll(long long);

/* avr-libc has neither, and firmware uses `index` for variables. */
#ifndef __AVR__
char *index(const char *, int);
char *rindex(const char *, int);
#endif

#endif
