#ifndef __BITAN_SETJMP_H
#define __BITAN_SETJMP_H

#include <__bitan/features.h>

typedef struct __jmp_buf_tag { long __words[25]; } jmp_buf[1];

int setjmp(jmp_buf);
_Noreturn void longjmp(jmp_buf, int);

#if __BITAN_POSIX
typedef struct __jmp_buf_tag sigjmp_buf[1];
int _setjmp(jmp_buf);
int sigsetjmp(sigjmp_buf, int);
_Noreturn void _longjmp(jmp_buf, int);
_Noreturn void siglongjmp(sigjmp_buf, int);
#endif

#endif
