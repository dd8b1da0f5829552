#ifndef __BITAN_FENV_H
#define __BITAN_FENV_H

typedef unsigned short fexcept_t;
typedef struct { unsigned __words[8]; } fenv_t;

#define FE_TONEAREST 0
#if defined __powerpc__
#define FE_INVALID 0x20000000
#define FE_DIVBYZERO 0x4000000
#define FE_OVERFLOW 0x10000000
#define FE_UNDERFLOW 0x8000000
#define FE_INEXACT 0x2000000
#define FE_ALL_EXCEPT 0x3e000000
#define FE_DOWNWARD 0x3
#define FE_UPWARD 0x2
#define FE_TOWARDZERO 0x1
#elif defined __aarch64__ || defined __arm__
#define FE_INVALID 0x1
#define FE_DIVBYZERO 0x2
#define FE_OVERFLOW 0x4
#define FE_UNDERFLOW 0x8
#define FE_INEXACT 0x10
#define FE_ALL_EXCEPT 0x1f
#define FE_DOWNWARD 0x800000
#define FE_UPWARD 0x400000
#define FE_TOWARDZERO 0xc00000
#else
#define FE_INVALID 0x1
#define FE_DIVBYZERO 0x4
#define FE_OVERFLOW 0x8
#define FE_UNDERFLOW 0x10
#define FE_INEXACT 0x20
#define FE_ALL_EXCEPT 0x3d
#define FE_DOWNWARD 0x400
#define FE_UPWARD 0x800
#define FE_TOWARDZERO 0xc00
#endif
#define FE_DFL_ENV ((const fenv_t *)-1)

int feclearexcept(int);
int fegetexceptflag(fexcept_t *, int);
int feraiseexcept(int);
int fesetexceptflag(const fexcept_t *, int);
int fetestexcept(int);
int fegetround(void);
int fesetround(int);
int fegetenv(fenv_t *);
int feholdexcept(fenv_t *);
int fesetenv(const fenv_t *);
int feupdateenv(const fenv_t *);

#endif
