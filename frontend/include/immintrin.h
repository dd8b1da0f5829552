/* The types of x86's vector extensions, and the scalar intrinsics. Code that computes with vectors is not supported. */
#ifndef __BITAN_IMMINTRIN_H
#define __BITAN_IMMINTRIN_H

#define __BITAN_VECTORS(name, bytes) \
  typedef float name __attribute__((vector_size(bytes))); \
  typedef double name##d __attribute__((vector_size(bytes))); \
  typedef long long name##i __attribute__((vector_size(bytes))); \
  typedef long long name##i_u __attribute__((vector_size(bytes), aligned(1)));
typedef int __m64 __attribute__((vector_size(8)));
__BITAN_VECTORS(__m128, 16)
__BITAN_VECTORS(__m256, 32)
__BITAN_VECTORS(__m512, 64)
#undef __BITAN_VECTORS

typedef unsigned char __mmask8;
typedef unsigned short __mmask16;
typedef unsigned int __mmask32;
typedef unsigned long long __mmask64;

enum _mm_hint { _MM_HINT_NTA, _MM_HINT_T2, _MM_HINT_T1, _MM_HINT_T0 };
#define _MM_SHUFFLE(a, b, c, d) ((a) << 6 | (b) << 4 | (c) << 2 | (d))
#define _mm_prefetch(address, hint) ((void)(address))
#define _mm_pause() __asm__ __volatile__("pause")
#define _mm_lfence() __asm__ __volatile__("lfence" ::: "memory")
#define _mm_sfence() __asm__ __volatile__("sfence" ::: "memory")
#define _mm_mfence() __asm__ __volatile__("mfence" ::: "memory")

static __inline__ int _mm_popcnt_u32(unsigned x) { return __builtin_popcount(x); }
static __inline__ long long _mm_popcnt_u64(unsigned long long x) { return __builtin_popcountll(x); }
static __inline__ unsigned _lzcnt_u32(unsigned x) { return x ? (unsigned)__builtin_clz(x) : 32; }
static __inline__ unsigned _tzcnt_u32(unsigned x) { return x ? (unsigned)__builtin_ctz(x) : 32; }
static __inline__ unsigned long long _lzcnt_u64(unsigned long long x) { return x ? (unsigned)__builtin_clzll(x) : 64; }
static __inline__ unsigned long long _tzcnt_u64(unsigned long long x) { return x ? (unsigned)__builtin_ctzll(x) : 64; }
static __inline__ unsigned long long __rdtsc(void) {
  unsigned low, high;
  __asm__ __volatile__("rdtsc" : "=a"(low), "=d"(high));
  return (unsigned long long)high << 32 | low;
}

#endif
