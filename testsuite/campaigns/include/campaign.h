/* What the programs of generator.py share. */
#ifndef CAMPAIGN_H
#define CAMPAIGN_H

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

struct packet {
  u8 size;
  _Bool flag;
  u8 body[6];
  s32 *link;
};

struct record {
  u8 head[4];
  u32 used;
  u8 tail[5];
  s32 *link;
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

/* `AT` notes the line, which is far quicker than having a sanitizer look it up. `HERE` starts a condition.
   `FAILS` gives `failure` at random in place of a call. `WITHIN` reports an access that leaves its member array. */
#ifdef __BITAN__
#include <bitan.h>
#define AT
#define HERE
#define FAILS(failure, call) call
#define WITHIN(condition)
#define unknown_bytes bitan_unknown
#else
extern volatile int current_line;
void report_fault(const char *kind, const char *description);
void unknown_bytes(void *bytes, size_t size);
#define AT current_line = __LINE__;
#define HERE current_line = __LINE__,
#define FAILS(failure, call) (input() % 4 == 0 ? (errno = ENOMEM, (__typeof__(call))(failure)) : (call))
#define WITHIN(condition) if (!(condition)) report_fault("address", "member-overflow");
#endif

#endif
