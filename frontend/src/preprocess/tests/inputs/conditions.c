#define ONE 1
#define HAS_ONE defined(ONE)
#define ADD(a, b) ((a) + (b))
#if ONE && defined ONE && HAS_ONE && !defined(TWO) && ADD(ONE, 2) == 3 && unknown == 0 && !ADD
names
#endif
#if 2 + 3 * 4 == 14 && 20 - 5 - 5 == 10 && (1 | 6 ^ 3 & 2) == 5 && 1 << 2 + 1 == 8 && -7 / 2 == -3 && -7 % 2 == -1
precedence
#endif
#if -1 > 0u && -1 < 0 && (0 ? 0u : -1) > 0 && 0xffffffffffffffff > 0 && ~0 < 0 && -1 >> 1 == -1 && (-1 >> 1u) < 0
signs
#endif
#if (1 << 64) == 0 && (4 >> -1) == 8 && (-1 >> 70) == -1 && (1 << 63) < 0 && -1u / 2 == 0x7fffffffffffffff
shifts
#endif
#if (0 && 1 / 0) || (1 || 1 % 0) && (1 ? 1 : 1 / 0) && (0 ? 1 : 0 ? 2 : 3) == 3 && (1, 2) == 2
lazy
#endif
#if 010 == 8 && 0b101 == 5 && 0XfUL == 15 && 1LLU == 1 && 0 == 0l
radixes
#endif
#if 'a' == 97 && '\n' == 10 && '\377' < 0 && '\x41' == 'A' && 'ab' == 0x6162 && L'\377' == 255 && u'é' == 233 && '\'' == 39
characters
#endif
#if 0
it's "skipped
#bogus directive
#if 1 +
#error never
#else
#endif
/*
#endif
*/
#elif 0
no
#elifdef TWO
no
#elifndef TWO
branch
#elif 1 / 0
no
#else
no
#endif trailing words
#ifndef ONE
#else
otherwise
#endif
#if defined __has_include && !__has_include("absent.h") && !__has_include(<it's/absent.h>)
includes
#endif
#if __has_attribute(packed) && __has_attribute(__noreturn__) && !__has_attribute(bogus)
attributes
#endif
#if __has_builtin(__builtin_expect) && !__has_builtin(__builtin_bogus) && __has_c_attribute(deprecated)
builtins
#endif
