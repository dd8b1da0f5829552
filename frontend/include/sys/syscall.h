#ifndef __BITAN_SYS_SYSCALL_H
#define __BITAN_SYS_SYSCALL_H

/* Programs test for the others with `#ifdef`, and then do without. */
#if defined __x86_64__
#define __NR_read 0
#define __NR_write 1
#define __NR_close 3
#define __NR_getpid 39
#define __NR_gettid 186
#define __NR_futex 202
#elif defined __i386__ || defined __arm__
#define __NR_read 3
#define __NR_write 4
#define __NR_close 6
#define __NR_getpid 20
#define __NR_gettid 224
#define __NR_futex 240
#elif defined __powerpc__
#define __NR_read 3
#define __NR_write 4
#define __NR_close 6
#define __NR_getpid 20
#define __NR_gettid 207
#define __NR_futex 221
#else
#define __NR_read 63
#define __NR_write 64
#define __NR_close 57
#define __NR_getpid 172
#define __NR_gettid 178
#define __NR_futex 98
#endif

#define SYS_read __NR_read
#define SYS_write __NR_write
#define SYS_close __NR_close
#define SYS_getpid __NR_getpid
#define SYS_gettid __NR_gettid
#define SYS_futex __NR_futex

#endif
