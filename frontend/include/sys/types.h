#ifndef __BITAN_SYS_TYPES_H
#define __BITAN_SYS_TYPES_H

#include <__bitan/features.h>
#include <__bitan/intn.h>
#include <__bitan/posix_types.h>
#include <__bitan/pthread_types.h>

typedef __UINT8_TYPE__ u_int8_t;
typedef __UINT16_TYPE__ u_int16_t;
typedef __UINT32_TYPE__ u_int32_t;
typedef __UINT64_TYPE__ u_int64_t;

#if __BITAN_MISC
#include <endian.h>
#include <sys/select.h>
typedef unsigned char u_char;
typedef unsigned short u_short, ushort;
typedef unsigned u_int, uint;
typedef unsigned long u_long, ulong;
typedef __INT64_TYPE__ quad_t, loff_t;
typedef __UINT64_TYPE__ u_quad_t;
typedef char *caddr_t;
#endif

#if defined _GNU_SOURCE || defined _LARGEFILE64_SOURCE
typedef __INT64_TYPE__ off64_t;
#endif

#endif
