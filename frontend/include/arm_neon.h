/* The types of Arm's vector extensions. Code that computes with them is not supported. */
#ifndef __BITAN_ARM_NEON_H
#define __BITAN_ARM_NEON_H

#include <stdint.h>

typedef __fp16 float16_t;
typedef float float32_t;
typedef double float64_t;
typedef uint8_t poly8_t;
typedef uint16_t poly16_t;
typedef uint64_t poly64_t;

#define __BITAN_VECTOR(name, lane, bytes) \
  typedef lane name##_t __attribute__((vector_size(bytes))); \
  typedef struct name##x2_t { name##_t val[2]; } name##x2_t; \
  typedef struct name##x3_t { name##_t val[3]; } name##x3_t; \
  typedef struct name##x4_t { name##_t val[4]; } name##x4_t;
#define __BITAN_VECTORS(lane, in_half, in_whole) \
  __BITAN_VECTOR(lane##x##in_half, lane##_t, 8) __BITAN_VECTOR(lane##x##in_whole, lane##_t, 16)

__BITAN_VECTORS(int8, 8, 16)
__BITAN_VECTORS(int16, 4, 8)
__BITAN_VECTORS(int32, 2, 4)
__BITAN_VECTORS(int64, 1, 2)
__BITAN_VECTORS(uint8, 8, 16)
__BITAN_VECTORS(uint16, 4, 8)
__BITAN_VECTORS(uint32, 2, 4)
__BITAN_VECTORS(uint64, 1, 2)
__BITAN_VECTORS(poly8, 8, 16)
__BITAN_VECTORS(poly16, 4, 8)
__BITAN_VECTORS(poly64, 1, 2)
__BITAN_VECTORS(float16, 4, 8)
__BITAN_VECTORS(float32, 2, 4)
__BITAN_VECTORS(float64, 1, 2)

#endif
