/* Frama-C's way of describing inputs, so that drivers written for it work unchanged. */
#ifndef __BITAN_FC_BUILTIN_H
#define __BITAN_FC_BUILTIN_H

#include <__bitan/size_t.h>

extern volatile int Frama_C_entropy_source;

int Frama_C_interval(int, int);
int Frama_C_interval_split(int, int);
char Frama_C_char_interval(char, char);
unsigned char Frama_C_unsigned_char_interval(unsigned char, unsigned char);
short Frama_C_short_interval(short, short);
unsigned short Frama_C_unsigned_short_interval(unsigned short, unsigned short);
int Frama_C_int_interval(int, int);
unsigned int Frama_C_unsigned_int_interval(unsigned int, unsigned int);
long Frama_C_long_interval(long, long);
unsigned long Frama_C_unsigned_long_interval(unsigned long, unsigned long);
long long Frama_C_long_long_interval(long long, long long);
unsigned long long Frama_C_unsigned_long_long_interval(unsigned long long, unsigned long long);
size_t Frama_C_size_t_interval(size_t, size_t);
float Frama_C_float_interval(float, float);
double Frama_C_double_interval(double, double);
double Frama_C_real_interval_as_double(double, double);
int Frama_C_nondet(int, int);
void *Frama_C_nondet_ptr(void *, void *);
void Frama_C_make_unknown(char *, size_t);
void Frama_C_update_entropy(void);
_Noreturn void Frama_C_abort(void);
void Frama_C_show_each();
void Frama_C_dump_each(void);

#endif
