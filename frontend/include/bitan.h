/* Describes a program's inputs to bitan. A compiler lacks this header: include it under `#ifdef __BITAN__`. */
#ifndef __BITAN_BITAN_H
#define __BITAN_BITAN_H


/* Any value from `low` to `high`, both included. */
long long bitan_int(long long low, long long high);
unsigned long long bitan_unsigned(unsigned long long low, unsigned long long high);
double bitan_double(double low, double high);
float bitan_float(float low, float high);

/* Fills `size` bytes with any values. */
void bitan_unknown(void *memory, __SIZE_TYPE__ size);

/* Drops the executions in which `condition` is zero. */
void bitan_assume(int condition);

/* Shows what the analysis knows of the other arguments. */
void bitan_print(const char *label, ...);

#endif
