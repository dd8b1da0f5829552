#ifndef __BITAN_ERROR_H
#define __BITAN_ERROR_H

void error(int, int, const char *, ...);
void error_at_line(int, int, const char *, unsigned, const char *, ...);

#endif
