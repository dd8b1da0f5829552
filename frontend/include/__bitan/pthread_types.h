/* Opaque, with the sizes that glibc gives them on x86. */
#ifndef __BITAN_PRIVATE_PTHREAD_TYPES_H
#define __BITAN_PRIVATE_PTHREAD_TYPES_H

#if __SIZEOF_LONG__ == 8
typedef struct { long __words[7]; } pthread_attr_t;
typedef struct { long __words[5]; } pthread_mutex_t;
typedef struct { long __words[7]; } pthread_rwlock_t;
typedef struct { long __words[4]; } pthread_barrier_t;
#else
typedef struct { long __words[9]; } pthread_attr_t;
typedef struct { long __words[6]; } pthread_mutex_t;
typedef struct { long __words[8]; } pthread_rwlock_t;
typedef struct { long __words[5]; } pthread_barrier_t;
#endif
typedef struct { long long __words[6]; } pthread_cond_t;
typedef struct { int __kind; } pthread_mutexattr_t;
typedef struct { int __kind; } pthread_condattr_t;
typedef struct { int __kind; } pthread_barrierattr_t;
typedef struct { long __words[8 / __SIZEOF_LONG__]; } pthread_rwlockattr_t;
typedef unsigned long pthread_t;
typedef unsigned pthread_key_t;
typedef int pthread_once_t;
typedef int pthread_spinlock_t;

#endif
