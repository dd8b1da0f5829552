#ifndef __BITAN_LIBGEN_H
#define __BITAN_LIBGEN_H

char *basename(char *);
char *dirname(char *);

#endif
