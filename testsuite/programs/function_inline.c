/* The forms of inline, with _Noreturn, restrict and __func__. */
#include <stdlib.h>

static inline int cube(int x) { return x * x * x; }
inline int negate(int x) { return -x; }
extern int negate(int);

static void add(int *restrict to, const int *restrict from) { *to += *from; }
static _Noreturn void finish(int status) { exit(status + sizeof __func__ + __func__[0]); }

int main(void) {
  int a = cube(4), b = negate(30);
  add(&a, &b);
  finish(a);
}
