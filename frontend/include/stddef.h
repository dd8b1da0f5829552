/* A C library's own headers ask for one name at a time, with a `__need_` macro. */
#if !defined __need_size_t && !defined __need_NULL && !defined __need_wchar_t && !defined __need_wint_t && \
  !defined __need_ptrdiff_t
#define __need_size_t
#define __need_wchar_t
#define __need_ptrdiff_t

#ifndef __BITAN_STDDEF_H
#define __BITAN_STDDEF_H
#define offsetof(type, member) __builtin_offsetof(type, member)
typedef struct {
  long long __integer __attribute__((__aligned__(__BITAN_MAX_ALIGN__)));
  long double __floating;
} max_align_t;
#if __STDC_VERSION__ > 201710L
typedef __typeof__(nullptr) nullptr_t;
#define unreachable() __builtin_unreachable()
#endif
#endif
#endif

#if defined __need_size_t || defined __need_NULL
#include <__bitan/size_t.h>
#endif
#ifdef __need_wchar_t
#include <__bitan/wchar_t.h>
#endif
#ifdef __need_wint_t
#include <__bitan/wint_t.h>
#endif
#if defined __need_ptrdiff_t && !defined __BITAN_PTRDIFF_T
#define __BITAN_PTRDIFF_T
typedef __PTRDIFF_TYPE__ ptrdiff_t;
#endif

#undef __need_size_t
#undef __need_NULL
#undef __need_wchar_t
#undef __need_wint_t
#undef __need_ptrdiff_t
