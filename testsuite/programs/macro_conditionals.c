/* #if computes in the widest types and skips what it must. */
#define LEVEL 3
#if -1 < 0u || UNDEFINED
#error unsigned comparison
#elif defined LEVEL && !defined(OTHER) && (1 << 40) > LEVEL && 'a' == 97
#define FIRST 10
#else
#define FIRST 20
#endif

#if 0
#if 1 / 0
#unknown directive
#endif
#elif (LEVEL ? 1 : 1 / 0) && __has_include(<stddef.h>) && !__has_include("absent.h")
#define SECOND 3
#endif

#line 100
int main(void) {
  int first = __COUNTER__, second = __COUNTER__;
  return FIRST + SECOND + __LINE__ + (second - first) + (__STDC_VERSION__ > 199901L);
}
