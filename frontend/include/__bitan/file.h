#ifndef __BITAN_PRIVATE_FILE_H
#define __BITAN_PRIVATE_FILE_H

typedef struct _IO_FILE FILE;

#endif
