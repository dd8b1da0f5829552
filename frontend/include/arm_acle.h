/* The scalar intrinsics of the Arm C Language Extensions, as C. The Q and GE flags are not kept, so what reads them
   gives any value. */
#ifndef __BITAN_ARM_ACLE_H
#define __BITAN_ARM_ACLE_H

#include <stdint.h>

#define __nop() __asm__ __volatile__("nop")
#define __wfi() __asm__ __volatile__("wfi" ::: "memory")
#define __wfe() __asm__ __volatile__("wfe" ::: "memory")
#define __sev() __asm__ __volatile__("sev")
#define __sevl() __asm__ __volatile__("sevl")
#define __yield() __asm__ __volatile__("yield")
#define __dmb(scope) __asm__ __volatile__("dmb" ::: "memory")
#define __dsb(scope) __asm__ __volatile__("dsb" ::: "memory")
#define __isb(scope) __asm__ __volatile__("isb" ::: "memory")
#define __pld(address) ((void)(address))
#define __pli(address) ((void)(address))

static __inline__ uint32_t __bitan_flags(void) {
  uint32_t flags;
  __asm__ __volatile__("" : "=r"(flags));
  return flags;
}
#define __saturation_occurred() ((int)(__bitan_flags() & 1))
#define __set_saturation_occurred(flag) ((void)(flag))
#define __ignore_saturation() ((void)0)

static __inline__ uint32_t __ror(uint32_t x, uint32_t n) { return x >> n % 32 | x << (32 - n % 32) % 32; }
static __inline__ uint64_t __rorll(uint64_t x, uint32_t n) { return x >> n % 64 | x << (64 - n % 64) % 64; }
static __inline__ unsigned __clz(uint32_t x) { return x ? (unsigned)__builtin_clz(x) : 32; }
static __inline__ unsigned __clzll(uint64_t x) { return x ? (unsigned)__builtin_clzll(x) : 64; }
static __inline__ unsigned __cls(uint32_t x) { return __clz(x >> 31 ? ~x : x) - 1; }
static __inline__ uint32_t __rev(uint32_t x) { return __builtin_bswap32(x); }
static __inline__ uint64_t __revll(uint64_t x) { return __builtin_bswap64(x); }
static __inline__ uint32_t __rev16(uint32_t x) { return (x & 0x00ff00ffu) << 8 | (x >> 8 & 0x00ff00ffu); }
static __inline__ int16_t __revsh(int16_t x) { return (int16_t)__builtin_bswap16((uint16_t)x); }
static __inline__ uint32_t __rbit(uint32_t x) {
  x = (x & 0x55555555u) << 1 | (x >> 1 & 0x55555555u);
  x = (x & 0x33333333u) << 2 | (x >> 2 & 0x33333333u);
  return __rev((x & 0x0f0f0f0fu) << 4 | (x >> 4 & 0x0f0f0f0fu));
}
static __inline__ uint64_t __rbitll(uint64_t x) { return (uint64_t)__rbit((uint32_t)x) << 32 | __rbit((uint32_t)(x >> 32)); }
#define __clzl(x) (sizeof(long) == 4 ? __clz((uint32_t)(x)) : __clzll(x))
#define __revl(x) ((unsigned long)(sizeof(long) == 4 ? __rev((uint32_t)(x)) : __revll(x)))
#define __rbitl(x) ((unsigned long)(sizeof(long) == 4 ? __rbit((uint32_t)(x)) : __rbitll(x)))
#define __rorl(x, n) ((unsigned long)(sizeof(long) == 4 ? __ror((uint32_t)(x), n) : __rorll(x, n)))

static __inline__ int64_t __bitan_clamp(int64_t x, int64_t low, int64_t high) { return x < low ? low : x > high ? high : x; }
static __inline__ int32_t __ssat(int32_t x, unsigned bits) {
  return (int32_t)__bitan_clamp(x, -((int64_t)1 << (bits - 1)), ((int64_t)1 << (bits - 1)) - 1);
}
static __inline__ uint32_t __usat(int32_t x, unsigned bits) { return (uint32_t)__bitan_clamp(x, 0, ((int64_t)1 << bits) - 1); }
static __inline__ int32_t __qadd(int32_t a, int32_t b) { return (int32_t)__bitan_clamp((int64_t)a + b, INT32_MIN, INT32_MAX); }
static __inline__ int32_t __qsub(int32_t a, int32_t b) { return (int32_t)__bitan_clamp((int64_t)a - b, INT32_MIN, INT32_MAX); }
static __inline__ int32_t __qdbl(int32_t x) { return __qadd(x, x); }

/* Four bytes or two halfwords in one register. */
typedef int32_t int8x4_t, int16x2_t;
typedef uint32_t uint8x4_t, uint16x2_t;

#define __BITAN_LANE(type, x, at) ((int64_t)(type)((uint32_t)(x) >> (at)))
#define __BITAN_BYTES(a, b, c, d) ((uint32_t)(uint8_t)(a) | (uint32_t)(uint8_t)(b) << 8 | __BITAN_HALVES(0, (uint8_t)(c) | (uint8_t)(d) << 8))
#define __BITAN_HALVES(low, high) ((uint32_t)(uint16_t)(low) | (uint32_t)(uint16_t)(high) << 16)
#define __BITAN_LOW(x) __BITAN_LANE(int16_t, x, 0)
#define __BITAN_HIGH(x) __BITAN_LANE(int16_t, x, 16)

/* How a lane's exact result is brought back into the lane. */
#define __BITAN_WRAP(x, low, high) (x)
#define __BITAN_HALVE(x, low, high) ((x) >> 1)

#define __BITAN_ON_BYTES(name, word, lane, fit, low, high, op) \
  static __inline__ word name(word a, word b) { \
    return (word)__BITAN_BYTES(fit(__BITAN_LANE(lane, a, 0) op __BITAN_LANE(lane, b, 0), low, high), \
                               fit(__BITAN_LANE(lane, a, 8) op __BITAN_LANE(lane, b, 8), low, high), \
                               fit(__BITAN_LANE(lane, a, 16) op __BITAN_LANE(lane, b, 16), low, high), \
                               fit(__BITAN_LANE(lane, a, 24) op __BITAN_LANE(lane, b, 24), low, high)); \
  }
#define __BITAN_ON_HALVES(name, word, lane, fit, low, high, low_op, high_op, exchange) \
  static __inline__ word name(word a, word b) { \
    return (word)__BITAN_HALVES(fit(__BITAN_LANE(lane, a, 0) low_op __BITAN_LANE(lane, b, exchange), low, high), \
                                fit(__BITAN_LANE(lane, a, 16) high_op __BITAN_LANE(lane, b, 16 - exchange), low, high)); \
  }
#define __BITAN_PARALLEL(prefix, word, byte, half, fit, byte_low, byte_high, half_low, half_high) \
  __BITAN_ON_BYTES(prefix##add8, word, byte, fit, byte_low, byte_high, +) \
  __BITAN_ON_BYTES(prefix##sub8, word, byte, fit, byte_low, byte_high, -) \
  __BITAN_ON_HALVES(prefix##add16, word, half, fit, half_low, half_high, +, +, 0) \
  __BITAN_ON_HALVES(prefix##sub16, word, half, fit, half_low, half_high, -, -, 0) \
  __BITAN_ON_HALVES(prefix##asx, word, half, fit, half_low, half_high, -, +, 16) \
  __BITAN_ON_HALVES(prefix##sax, word, half, fit, half_low, half_high, +, -, 16)

__BITAN_PARALLEL(__s, int32_t, int8_t, int16_t, __BITAN_WRAP, 0, 0, 0, 0)
__BITAN_PARALLEL(__sh, int32_t, int8_t, int16_t, __BITAN_HALVE, 0, 0, 0, 0)
__BITAN_PARALLEL(__q, int32_t, int8_t, int16_t, __bitan_clamp, -128, 127, -32768, 32767)
__BITAN_PARALLEL(__u, uint32_t, uint8_t, uint16_t, __BITAN_WRAP, 0, 0, 0, 0)
__BITAN_PARALLEL(__uh, uint32_t, uint8_t, uint16_t, __BITAN_HALVE, 0, 0, 0, 0)
__BITAN_PARALLEL(__uq, uint32_t, uint8_t, uint16_t, __bitan_clamp, 0, 255, 0, 65535)

static __inline__ uint32_t __sel(uint32_t a, uint32_t b) {
  uint32_t mask = __bitan_flags();
  return (a & mask) | (b & ~mask);
}
static __inline__ int32_t __ssat16(int32_t x, unsigned bits) { return (int32_t)__BITAN_HALVES(__ssat((int16_t)x, bits), __ssat(x >> 16, bits)); }
static __inline__ int32_t __usat16(int32_t x, unsigned bits) { return (int32_t)__BITAN_HALVES(__usat((int16_t)x, bits), __usat(x >> 16, bits)); }
static __inline__ int32_t __sxtb16(int32_t x) { return (int32_t)__BITAN_HALVES((int8_t)x, (int8_t)(x >> 16)); }
static __inline__ uint32_t __uxtb16(uint32_t x) { return x & 0x00ff00ffu; }
static __inline__ int32_t __sxtab16(int32_t a, int32_t b) { return __sadd16(a, __sxtb16(b)); }
static __inline__ uint32_t __uxtab16(uint32_t a, uint32_t b) { return __uadd16(a, __uxtb16(b)); }
static __inline__ uint32_t __usad8(uint32_t a, uint32_t b) {
  uint32_t gaps = __uqsub8(a, b) | __uqsub8(b, a);
  return (gaps & 255) + (gaps >> 8 & 255) + (gaps >> 16 & 255) + (gaps >> 24);
}
static __inline__ uint32_t __usada8(uint32_t a, uint32_t b, uint32_t sum) { return __usad8(a, b) + sum; }

/* The sum or the difference of two products of halfwords, alone and added to 32 or 64 bits. */
#define __BITAN_DUAL(alone, narrow, wide, op, first, second) \
  static __inline__ int64_t wide(int32_t a, int32_t b, int64_t sum) { \
    return (int64_t)((uint64_t)(__BITAN_LOW(a) * first(b) op __BITAN_HIGH(a) * second(b)) + (uint64_t)sum); \
  } \
  static __inline__ int32_t narrow(int32_t a, int32_t b, int32_t sum) { return (int32_t)wide(a, b, sum); } \
  static __inline__ int32_t alone(int32_t a, int32_t b) { return narrow(a, b, 0); }
__BITAN_DUAL(__smuad, __smlad, __smlald, +, __BITAN_LOW, __BITAN_HIGH)
__BITAN_DUAL(__smuadx, __smladx, __smlaldx, +, __BITAN_HIGH, __BITAN_LOW)
__BITAN_DUAL(__smusd, __smlsd, __smlsld, -, __BITAN_LOW, __BITAN_HIGH)
__BITAN_DUAL(__smusdx, __smlsdx, __smlsldx, -, __BITAN_HIGH, __BITAN_LOW)

#define __BITAN_PRODUCT(alone, added, product) \
  static __inline__ int32_t alone(int32_t a, int32_t b) { return (int32_t)(product); } \
  static __inline__ int32_t added(int32_t a, int32_t b, int32_t sum) { return (int32_t)((product) + sum); }
__BITAN_PRODUCT(__smulbb, __smlabb, __BITAN_LOW(a) * __BITAN_LOW(b))
__BITAN_PRODUCT(__smulbt, __smlabt, __BITAN_LOW(a) * __BITAN_HIGH(b))
__BITAN_PRODUCT(__smultb, __smlatb, __BITAN_HIGH(a) * __BITAN_LOW(b))
__BITAN_PRODUCT(__smultt, __smlatt, __BITAN_HIGH(a) * __BITAN_HIGH(b))
__BITAN_PRODUCT(__smulwb, __smlawb, a * __BITAN_LOW(b) >> 16)
__BITAN_PRODUCT(__smulwt, __smlawt, a * __BITAN_HIGH(b) >> 16)

static __inline__ uint32_t __bitan_crc(uint32_t crc, uint64_t data, int bits, uint32_t polynomial) {
  for (int bit = 0; bit < bits; bit++) crc = crc >> 1 ^ (uint32_t)((crc ^ data >> bit) & 1) * polynomial;
  return crc;
}
#define __crc32b(crc, data) __bitan_crc(crc, data, 8, 0xedb88320u)
#define __crc32h(crc, data) __bitan_crc(crc, data, 16, 0xedb88320u)
#define __crc32w(crc, data) __bitan_crc(crc, data, 32, 0xedb88320u)
#define __crc32d(crc, data) __bitan_crc(crc, data, 64, 0xedb88320u)
#define __crc32cb(crc, data) __bitan_crc(crc, data, 8, 0x82f63b78u)
#define __crc32ch(crc, data) __bitan_crc(crc, data, 16, 0x82f63b78u)
#define __crc32cw(crc, data) __bitan_crc(crc, data, 32, 0x82f63b78u)
#define __crc32cd(crc, data) __bitan_crc(crc, data, 64, 0x82f63b78u)

#endif
