/* Unknown inputs for the cases, in a form that any C analyzer reads.
   With CASE_NATIVE they come from a seeded generator, so that a case can be run. */
#ifndef CASE_H
#define CASE_H

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef CASE_NATIVE
long long case_signed(long long lo, long long hi);
unsigned long long case_unsigned(unsigned long long lo, unsigned long long hi);
double case_real(double lo, double hi);
#define int_in(lo, hi) ((int)case_signed(lo, hi))
#define llong_in(lo, hi) case_signed(lo, hi)
#define uint_in(lo, hi) ((unsigned)case_unsigned(lo, hi))
#define ullong_in(lo, hi) case_unsigned(lo, hi)
#define float_in(lo, hi) ((float)case_real(lo, hi))
#define double_in(lo, hi) case_real(lo, hi)
#else
#define CASE_INPUT(name, type, source)  \
  type source(void);                    \
  static type name(type lo, type hi) {  \
    type v = source();                  \
    if (!(v >= lo && v <= hi)) exit(0); \
    return v;                           \
  }
CASE_INPUT(int_in, int, __VERIFIER_nondet_int)
CASE_INPUT(llong_in, long long, __VERIFIER_nondet_longlong)
CASE_INPUT(uint_in, unsigned, __VERIFIER_nondet_uint)
CASE_INPUT(ullong_in, unsigned long long, __VERIFIER_nondet_ulonglong)
CASE_INPUT(float_in, float, __VERIFIER_nondet_float)
CASE_INPUT(double_in, double, __VERIFIER_nondet_double)
#endif

#define coin() int_in(0, 1)
#define any_u32() ((uint32_t)ullong_in(0, 0xffffffffULL))
#define any_i32() ((int32_t)llong_in(-2147483647LL - 1, 2147483647LL))
#define any_u64() ((uint64_t)ullong_in(0, 0xffffffffffffffffULL))

#endif
