#ifndef __BITAN_SYS_VFS_H
#define __BITAN_SYS_VFS_H

#include <sys/statfs.h>

#endif
