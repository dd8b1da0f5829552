/* What the programs of generator.py share. */
#ifndef CAMPAIGN_H
#define CAMPAIGN_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int8_t s8;
typedef uint8_t u8;
typedef int16_t s16;
typedef uint16_t u16;
typedef int32_t s32;
typedef uint32_t u32;
typedef int64_t s64;
typedef uint64_t u64;

struct item {
  s16 key;
  u8 bytes[3];
  signed low : 5;
  unsigned high : 11;
  s32 value;
  s32 *link;
};

struct node {
  struct node *next;
  s32 value;
};

union word {
  u64 whole;
  double real;
  float reals[2];
  u32 halves[2];
  s32 signs[2];
  s16 quarters[4];
  u8 bytes[8];
};

unsigned long long __VERIFIER_nondet_ulonglong(void);
#define input() __VERIFIER_nondet_ulonglong()

/* Notes the line, which is far quicker than having a sanitizer look it up. `HERE` starts a condition. */
#ifdef __BITAN__
#define AT
#define HERE
#else
extern int current_line;
#define AT current_line = __LINE__;
#define HERE current_line = __LINE__,
#endif

#endif
