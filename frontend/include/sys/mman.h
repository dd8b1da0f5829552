#ifndef __BITAN_SYS_MMAN_H
#define __BITAN_SYS_MMAN_H

#include <__bitan/posix_types.h>

#define MAP_FAILED ((void *)-1)
#define PROT_NONE 0
#define PROT_READ 0x1
#define PROT_WRITE 0x2
#define PROT_EXEC 0x4
#define MAP_FILE 0
#define MAP_SHARED 0x1
#define MAP_PRIVATE 0x2
#define MAP_FIXED 0x10
#define MAP_ANONYMOUS 0x20
#define MAP_ANON 0x20
#define MAP_POPULATE 0x8000
#define MAP_STACK 0x20000
#define MAP_HUGETLB 0x40000
#if defined __powerpc__
#define MAP_LOCKED 0x80
#define MAP_NORESERVE 0x40
#else
#define MAP_LOCKED 0x2000
#define MAP_NORESERVE 0x4000
#endif
#define MS_ASYNC 0x1
#define MS_INVALIDATE 0x2
#define MS_SYNC 0x4
#if defined __powerpc__
#define MCL_CURRENT 0x2000
#define MCL_FUTURE 0x4000
#else
#define MCL_CURRENT 0x1
#define MCL_FUTURE 0x2
#endif
#define MADV_NORMAL 0
#define MADV_RANDOM 1
#define MADV_SEQUENTIAL 2
#define MADV_WILLNEED 3
#define MADV_DONTNEED 4
#define POSIX_MADV_NORMAL 0
#define POSIX_MADV_RANDOM 1
#define POSIX_MADV_SEQUENTIAL 2
#define POSIX_MADV_WILLNEED 3
#define POSIX_MADV_DONTNEED 4

void *mmap(void *, size_t, int, int, int, off_t);
int munmap(void *, size_t);
int mprotect(void *, size_t, int);
int msync(void *, size_t, int);
int madvise(void *, size_t, int);
int posix_madvise(void *, size_t, int);
int mlock(const void *, size_t);
int munlock(const void *, size_t);
int mlockall(int);
int munlockall(void);
int shm_open(const char *, int, mode_t);
int shm_unlink(const char *);

#ifdef _GNU_SOURCE
#define MREMAP_MAYMOVE 1
void *mremap(void *, size_t, size_t, int, ...);
#endif

#endif
