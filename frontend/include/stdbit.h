/* Written over GCC's bit builtins, which the analysis models, in the widest type. */
#ifndef __BITAN_STDBIT_H
#define __BITAN_STDBIT_H

#include <__bitan/size_t.h>
#include <stdint.h>

#define __STDC_VERSION_STDBIT_H__ 202311L
#define __STDC_ENDIAN_LITTLE__ __ORDER_LITTLE_ENDIAN__
#define __STDC_ENDIAN_BIG__ __ORDER_BIG_ENDIAN__
#define __STDC_ENDIAN_NATIVE__ __BYTE_ORDER__

/* Gives `result`, in which `__x` is the argument, `__not` its complement and `__bits` its width. */
#define __STDBIT(x, type, result) \
  (__extension__({ \
    const unsigned long long __x = (x), __not = (__typeof__(x))~__x; \
    const unsigned __bits = sizeof(x) * 8; \
    (void)__not, (void)__bits; \
    (type)(result); \
  }))
#define __STDBIT_WIDTH(x) ((x) ? 64 - __builtin_clzll(x) : 0)

#define stdc_leading_zeros(x) __STDBIT(x, unsigned, __bits - __STDBIT_WIDTH(__x))
#define stdc_leading_zeros_uc(x) stdc_leading_zeros((unsigned char)(x))
#define stdc_leading_zeros_us(x) stdc_leading_zeros((unsigned short)(x))
#define stdc_leading_zeros_ui(x) stdc_leading_zeros((unsigned int)(x))
#define stdc_leading_zeros_ul(x) stdc_leading_zeros((unsigned long)(x))
#define stdc_leading_zeros_ull(x) stdc_leading_zeros((unsigned long long)(x))
#define stdc_leading_ones(x) __STDBIT(x, unsigned, __bits - __STDBIT_WIDTH(__not))
#define stdc_leading_ones_uc(x) stdc_leading_ones((unsigned char)(x))
#define stdc_leading_ones_us(x) stdc_leading_ones((unsigned short)(x))
#define stdc_leading_ones_ui(x) stdc_leading_ones((unsigned int)(x))
#define stdc_leading_ones_ul(x) stdc_leading_ones((unsigned long)(x))
#define stdc_leading_ones_ull(x) stdc_leading_ones((unsigned long long)(x))
#define stdc_trailing_zeros(x) __STDBIT(x, unsigned, __x ? (unsigned)__builtin_ctzll(__x) : __bits)
#define stdc_trailing_zeros_uc(x) stdc_trailing_zeros((unsigned char)(x))
#define stdc_trailing_zeros_us(x) stdc_trailing_zeros((unsigned short)(x))
#define stdc_trailing_zeros_ui(x) stdc_trailing_zeros((unsigned int)(x))
#define stdc_trailing_zeros_ul(x) stdc_trailing_zeros((unsigned long)(x))
#define stdc_trailing_zeros_ull(x) stdc_trailing_zeros((unsigned long long)(x))
#define stdc_trailing_ones(x) __STDBIT(x, unsigned, __not ? (unsigned)__builtin_ctzll(__not) : __bits)
#define stdc_trailing_ones_uc(x) stdc_trailing_ones((unsigned char)(x))
#define stdc_trailing_ones_us(x) stdc_trailing_ones((unsigned short)(x))
#define stdc_trailing_ones_ui(x) stdc_trailing_ones((unsigned int)(x))
#define stdc_trailing_ones_ul(x) stdc_trailing_ones((unsigned long)(x))
#define stdc_trailing_ones_ull(x) stdc_trailing_ones((unsigned long long)(x))
#define stdc_first_leading_zero(x) __STDBIT(x, unsigned, __not ? __bits + 1 - __STDBIT_WIDTH(__not) : 0)
#define stdc_first_leading_zero_uc(x) stdc_first_leading_zero((unsigned char)(x))
#define stdc_first_leading_zero_us(x) stdc_first_leading_zero((unsigned short)(x))
#define stdc_first_leading_zero_ui(x) stdc_first_leading_zero((unsigned int)(x))
#define stdc_first_leading_zero_ul(x) stdc_first_leading_zero((unsigned long)(x))
#define stdc_first_leading_zero_ull(x) stdc_first_leading_zero((unsigned long long)(x))
#define stdc_first_leading_one(x) __STDBIT(x, unsigned, __x ? __bits + 1 - __STDBIT_WIDTH(__x) : 0)
#define stdc_first_leading_one_uc(x) stdc_first_leading_one((unsigned char)(x))
#define stdc_first_leading_one_us(x) stdc_first_leading_one((unsigned short)(x))
#define stdc_first_leading_one_ui(x) stdc_first_leading_one((unsigned int)(x))
#define stdc_first_leading_one_ul(x) stdc_first_leading_one((unsigned long)(x))
#define stdc_first_leading_one_ull(x) stdc_first_leading_one((unsigned long long)(x))
#define stdc_first_trailing_zero(x) __STDBIT(x, unsigned, __not ? __builtin_ctzll(__not) + 1 : 0)
#define stdc_first_trailing_zero_uc(x) stdc_first_trailing_zero((unsigned char)(x))
#define stdc_first_trailing_zero_us(x) stdc_first_trailing_zero((unsigned short)(x))
#define stdc_first_trailing_zero_ui(x) stdc_first_trailing_zero((unsigned int)(x))
#define stdc_first_trailing_zero_ul(x) stdc_first_trailing_zero((unsigned long)(x))
#define stdc_first_trailing_zero_ull(x) stdc_first_trailing_zero((unsigned long long)(x))
#define stdc_first_trailing_one(x) __STDBIT(x, unsigned, __x ? __builtin_ctzll(__x) + 1 : 0)
#define stdc_first_trailing_one_uc(x) stdc_first_trailing_one((unsigned char)(x))
#define stdc_first_trailing_one_us(x) stdc_first_trailing_one((unsigned short)(x))
#define stdc_first_trailing_one_ui(x) stdc_first_trailing_one((unsigned int)(x))
#define stdc_first_trailing_one_ul(x) stdc_first_trailing_one((unsigned long)(x))
#define stdc_first_trailing_one_ull(x) stdc_first_trailing_one((unsigned long long)(x))
#define stdc_count_zeros(x) __STDBIT(x, unsigned, __builtin_popcountll(__not))
#define stdc_count_zeros_uc(x) stdc_count_zeros((unsigned char)(x))
#define stdc_count_zeros_us(x) stdc_count_zeros((unsigned short)(x))
#define stdc_count_zeros_ui(x) stdc_count_zeros((unsigned int)(x))
#define stdc_count_zeros_ul(x) stdc_count_zeros((unsigned long)(x))
#define stdc_count_zeros_ull(x) stdc_count_zeros((unsigned long long)(x))
#define stdc_count_ones(x) __STDBIT(x, unsigned, __builtin_popcountll(__x))
#define stdc_count_ones_uc(x) stdc_count_ones((unsigned char)(x))
#define stdc_count_ones_us(x) stdc_count_ones((unsigned short)(x))
#define stdc_count_ones_ui(x) stdc_count_ones((unsigned int)(x))
#define stdc_count_ones_ul(x) stdc_count_ones((unsigned long)(x))
#define stdc_count_ones_ull(x) stdc_count_ones((unsigned long long)(x))
#define stdc_has_single_bit(x) __STDBIT(x, _Bool, __builtin_popcountll(__x) == 1)
#define stdc_has_single_bit_uc(x) stdc_has_single_bit((unsigned char)(x))
#define stdc_has_single_bit_us(x) stdc_has_single_bit((unsigned short)(x))
#define stdc_has_single_bit_ui(x) stdc_has_single_bit((unsigned int)(x))
#define stdc_has_single_bit_ul(x) stdc_has_single_bit((unsigned long)(x))
#define stdc_has_single_bit_ull(x) stdc_has_single_bit((unsigned long long)(x))
#define stdc_bit_width(x) __STDBIT(x, unsigned, __STDBIT_WIDTH(__x))
#define stdc_bit_width_uc(x) stdc_bit_width((unsigned char)(x))
#define stdc_bit_width_us(x) stdc_bit_width((unsigned short)(x))
#define stdc_bit_width_ui(x) stdc_bit_width((unsigned int)(x))
#define stdc_bit_width_ul(x) stdc_bit_width((unsigned long)(x))
#define stdc_bit_width_ull(x) stdc_bit_width((unsigned long long)(x))
#define stdc_bit_floor(x) __STDBIT(x, __typeof__(x), __x ? 1ULL << (63 - __builtin_clzll(__x)) : 0)
#define stdc_bit_floor_uc(x) stdc_bit_floor((unsigned char)(x))
#define stdc_bit_floor_us(x) stdc_bit_floor((unsigned short)(x))
#define stdc_bit_floor_ui(x) stdc_bit_floor((unsigned int)(x))
#define stdc_bit_floor_ul(x) stdc_bit_floor((unsigned long)(x))
#define stdc_bit_floor_ull(x) stdc_bit_floor((unsigned long long)(x))
#define stdc_bit_ceil(x) __STDBIT(x, __typeof__(x), __x > 1 ? 2ULL << (63 - __builtin_clzll(__x - 1)) : 1)
#define stdc_bit_ceil_uc(x) stdc_bit_ceil((unsigned char)(x))
#define stdc_bit_ceil_us(x) stdc_bit_ceil((unsigned short)(x))
#define stdc_bit_ceil_ui(x) stdc_bit_ceil((unsigned int)(x))
#define stdc_bit_ceil_ul(x) stdc_bit_ceil((unsigned long)(x))
#define stdc_bit_ceil_ull(x) stdc_bit_ceil((unsigned long long)(x))

#endif
