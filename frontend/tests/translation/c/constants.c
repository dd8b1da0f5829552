/* Holds on every target, and for gcc too. */
#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#define HOLDS(e) _Static_assert(e, #e)
#define IS(e, T) HOLDS(_Generic(e, T: 1, default: 0))

IS((char)1 + (char)1, int);
IS(1u + 1, unsigned);
IS(1ul + 1, unsigned long);
IS(1 << 1ull, int);
IS('a', int);
IS(L'a', wchar_t);
IS(sizeof 1, size_t);
IS((int *)0 - (int *)0, ptrdiff_t);
IS(1 ? 1 : 1.0f, float);
IS(1.0f + 1.0, double);
IS(1.0f + 1.0i, double _Complex);
IS(1 ? (const int *)0 : (volatile int *)0, const volatile int *);
IS(1 ? (void *)0 : (int *)0, int *);
IS(1 ? (void *)1 : (const int *)0, const void *);
IS("a", char *);
IS(&"ab", char (*)[3]);
IS(0xffffffffffffffff & 0ull, unsigned long long);

extern struct fields {
  unsigned narrow : 3;
  unsigned full : sizeof(int) * 8;
  unsigned long long wide_type : 4;
} fields;
IS(+fields.narrow, int);
IS(+fields.full, unsigned);
IS(+fields.wide_type, int);

HOLDS(-1 > 0u && -1 < 0 && (unsigned char)-1 == 255 && (_Bool)256 == 1 && (_Bool)0.5 == 1);
HOLDS(-7 / 2 == -3 && -7 % 2 == -1 && -7 >> 1 == -4 && ~0u == UINT_MAX && (int)-2.9 == -2);
HOLDS(UINT64_MAX * UINT64_MAX == 1 && 0ull - 1 == UINT64_MAX && UINT64_MAX / 2 == INT64_MAX);
HOLDS((1 || 1 / 0) && (0 ? 1 / 0 : 1) && (2 ?: 3) == 2);
HOLDS('\377' == (CHAR_MIN < 0 ? -1 : 255) && 'ab' == 0x6162 && sizeof u"\U0001F600" == 6);
HOLDS(__builtin_popcount(7) == 3 && __builtin_clzll(1) == 63 && __builtin_bswap16(0x0102) == 0x0201);
HOLDS(__builtin_constant_p(1 + 1) && __builtin_choose_expr(0, 1.0, 2) == 2);

struct nested {
  char tag;
  struct {
    char a, b[4];
  } inner[2];
  union {
    char c;
  };
};
HOLDS(offsetof(struct nested, inner[1].b[2]) == 9 && offsetof(struct nested, c) == 11);

enum small { A, B = 5, C };
enum __attribute__((packed)) tiny { LOW = -1, HIGH = 100 };
enum large { BIG = 0x100000000 };
HOLDS(C == 6 && (enum small)-1 > 0 && sizeof(enum tiny) == 1 && sizeof BIG == 8);

extern int later[];
int later[3];
int counted[] = {1, [4] = 2, 3};
HOLDS(sizeof later == 3 * sizeof(int) && sizeof counted == 6 * sizeof(int));

typedef int row[2];
typedef unsigned byte __attribute__((mode(QI)));
typedef int vector __attribute__((vector_size(16)));
HOLDS(sizeof(byte) == 1 && (byte)-1 == 255 && sizeof(vector) == 16);
HOLDS(__builtin_types_compatible_p(const row, int[]) && !__builtin_types_compatible_p(long, int));
HOLDS(!__builtin_types_compatible_p(char, signed char) && !__builtin_types_compatible_p(int *, const int *));

float single(float, int);
double twice(double, int);
double _Complex both(double _Complex, int);
IS(__builtin_tgmath(single, twice, both, 1.0f, 1), float);
IS(__builtin_tgmath(single, twice, both, 1, 1), double);
IS(__builtin_tgmath(single, twice, both, 1.0i, 1), double _Complex);
