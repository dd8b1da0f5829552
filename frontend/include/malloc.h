#ifndef __BITAN_MALLOC_H
#define __BITAN_MALLOC_H

#include <__bitan/size_t.h>

void *malloc(size_t);
void *calloc(size_t, size_t);
void *realloc(void *, size_t);
void *memalign(size_t, size_t);
void *valloc(size_t);
void free(void *);
size_t malloc_usable_size(void *);
int malloc_trim(size_t);

#endif
