/* The part of <sys/types.h> that other headers may expose. */
#ifndef __BITAN_PRIVATE_POSIX_TYPES_H
#define __BITAN_PRIVATE_POSIX_TYPES_H

#include <__bitan/off_t.h>
#include <__bitan/size_t.h>
#include <__bitan/ssize_t.h>
#include <__bitan/time_t.h>

typedef int pid_t;
typedef int key_t;
typedef int clockid_t;
typedef void *timer_t;
typedef unsigned uid_t;
typedef unsigned gid_t;
typedef unsigned id_t;
typedef unsigned mode_t;
typedef __UINT32_TYPE__ useconds_t;
typedef long suseconds_t;
typedef __UINT64_TYPE__ dev_t;
typedef off_t blkcnt_t;
#if __SIZEOF_LONG__ < 8 && _FILE_OFFSET_BITS + 0 == 64
typedef unsigned long long ino_t;
#else
typedef unsigned long ino_t;
#endif
typedef ino_t fsblkcnt_t;
typedef ino_t fsfilcnt_t;
#ifdef __x86_64__
typedef unsigned long nlink_t;
#else
typedef unsigned nlink_t;
#endif
#ifdef __aarch64__
typedef int blksize_t;
#else
typedef long blksize_t;
#endif

#endif
