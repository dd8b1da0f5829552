/* One use of each construct, for the verifier. */
#include <stdarg.h>
#include <stdint.h>

struct pair { int a, b; };
struct empty {};
struct bits { unsigned a : 3; int b : 1; _Bool c : 1; long long d : 40; } __attribute__((packed));
union either { int i; float f; };
typedef union { int *i; char *c; } any_pointer __attribute__((transparent_union));
struct pair make(int);
void release(void *);
extern volatile uint8_t port __attribute__((address(0x25)));

int transparent(any_pointer p) { return *p.i; }
int old_style(c, f, p) char c; float f; int p[]; { return c + f + *p; }

int aggregates(struct pair p, int n, struct empty e) {
  struct pair q = n ? p : make(n), r[2] = {q, [1].b = n}, s;
  struct empty other = e;
  s = q = ({ struct pair t = make(1); t; });
  r[n] = (n++, r[1]);
  (void)*&s, (void)make(2), (void)other;
  union either u = (union either)1.0f;
  char text[] = "a long string", *literal = (char[]){1, n};
  int many[20] = {[0 ... 9] = n++, [10 ... 19] = 4};
  return (s = p).a + make(3).b + u.i + text[n] + *literal + many[n] + transparent(&n) + transparent(text);
}

long fields(struct bits *p, _Bool flag) {
  p->a += p->b--, p->c++, p->b = flag < 1, p->d <<= 2, flag = p->c, p->c = flag, flag--;
  port |= 1;
  return (p->a = 9) + p->d + (p->c ?: p->a) + -flag + ~p->a + (1.5 * p->d > 2);
}

int lengths(int n, int m[n][n + 1]) {
  typedef int row[n];
  row local[2], *p = local, *end = &local[2];
  for (; p < end; p++) (*p)[0] = m[1][n];
  return sizeof(int[n++]) + sizeof *p + (p - local) + ((int (*)[n])m)[1][1];
}

int jumps(int n) {
  static void *const table[] = {&&first, &&second};
  switch (n) {
    int passed[2];
  case 0 ... 3:
    do {
      int guard __attribute__((cleanup(release))) = 0;
      if (n--) continue;
      if (n) return passed[0];
    } while (n);
  default:
    while (n) {
    case 9:
      n = ({ __label__ again; again: if (n > 1) goto again; if (n) break; n; });
    }
  }
first:
  goto *table[n];
second:
  __asm__ goto("" : "+r"(n) : "m"(table) : "memory" : first);
  return n;
}

double variadic(int n, ...) {
  va_list list, copy;
  va_start(list, n);
  va_copy(copy, list);
  va_arg(list, int);
  double sum = va_arg(copy, double) + va_arg(list, struct pair).b;
  va_end(list);
  return sum + variadic(1, 1.0f, (char)n, make(n), list);
}

float numbers(float x, long double y, float _Complex z, int _Complex k) {
  z *= z / (x + 1.0i) - k, z = -~z, __real__ z += x++, ++z;
  if (z == y || !z || (z ? x : -x)) return __imag__ z;
  return __builtin_isnormal(x * y) + __builtin_fpclassify(0, 1, 2, 3, 4, x) + __builtin_signbit(x) +
         __builtin_isunordered(x, y) + __builtin_isinf_sign(y) + __builtin_fabsf(x) + (_Bool)x + (double)z;
}

int atomics(_Atomic int *counter, long *word, char **cursor, struct pair *pair) {
  long expected = __atomic_load_n(word, 5);
  struct pair old, new = {0};
  (*counter)++, __atomic_fetch_sub(cursor, 1, 5), __sync_nand_and_fetch(word, 3), __sync_lock_release(word);
  __atomic_exchange(pair, &new, &old, 5), __atomic_clear(*cursor, 5), __atomic_thread_fence(5);
  return __atomic_compare_exchange_n(word, &expected, 1, 1, 5, 5) + __sync_val_compare_and_swap(word, 0, 1) +
         __atomic_compare_exchange(pair, &old, &new, 0, 5, 5) + __atomic_test_and_set(*cursor, 5) +
         __builtin_mul_overflow(*word, 2u, &old.a) + __builtin_add_overflow_p(1, 2, (char)0);
}

uint64_t addresses(void *p, char c) {
  __auto_type next = p + 1;
  *p;
  return (uint64_t)next + (char)(uintptr_t)p + (uintptr_t)(void *)(intptr_t)c + !p + (**addresses)(0, 0);
}
