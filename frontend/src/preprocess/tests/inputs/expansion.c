#define TEXT(...) #__VA_ARGS__
#define SHOW(...) TEXT(__VA_ARGS__)
#define GLUE(a, b) a ## b
#define JOIN(a, b) GLUE(a, b)
#define SAME(a) a
#define NOTHING
#define LATER(m) m NOTHING

/* A macro is not expanded inside itself, then or later. */
#define speed (speed + gain)
#define gain (2 * speed)
speed gain SAME(speed) SAME(SAME(gain))
#define ping(n) n pong
#define pong(n) n ping
ping(1)(2)(3)(4)
#define open_call SAME(open_call
open_call )
#define twice(f) f(f)
twice(twice) twice(SAME) SAME(SAME)(5)
#define step() LATER(again)()
#define again() tick step
SAME(SAME(step()())) step()

/* Invocations that end outside the replacement. */
#define alias GLUE
alias(left, right) alias + alias
(over, lines)
#define BRACKET (
SAME BRACKET 1) SAME(SAME BRACKET 2))
SAME
#define BETWEEN
(3)
SAME(a
#ifdef BETWEEN
b
#else
c
#endif
)

/* Pasting. */
GLUE(,) GLUE(x,) GLUE(,y) GLUE(1, e) JOIN(GLUE(1, e), +) GLUE(<<, =) GLUE(L, 'a') GLUE(u8, "s") GLUE(., 5)
GLUE(a b, c d) GLUE(NOTH, ING) GLUE(NOTHING, NOTHING) JOIN(NOTHING, z) GLUE(sp, eed) GLUE(speed,) GLUE(%:, %:)
#define THREE(a, b, c) [a ## b ## c]
THREE(,,) THREE(p,,) THREE(,q,) THREE(,,r) THREE(p,,r) THREE(p q, r s, t u)
#define SHARPS # ## #
SHOW(a SHARPS b)
#define WIDE(s) L ## #s
WIDE(name)

/* Stringising. */
TEXT() TEXT(  a   b  ) TEXT("q\"\n" '\\' '"') TEXT(a/**/b) TEXT(a
b) TEXT(<: %> %:) TEXT(\n) TEXT(a,b , c)
SHOW(a NOTHING+b) SHOW(+NOTHING+) SHOW(SAME( a )SAME(b)) SHOW(THREE( 1, 2, 3)) SHOW(-SAME()-) SHOW(- SAME()-)
#define PAIR(a, b) a b
#define TIGHT(a, b) (a,b)
SHOW(PAIR(1,)2) SHOW([PAIR(,1)]) SHOW(TIGHT( 1 , 2 )) SHOW(x GLUE(,y)) SHOW(SHOW("\t"))

/* Variable arguments. */
#define LOG(format, ...) log(format, ## __VA_ARGS__)
LOG(f) LOG(f,) LOG(f, 1) LOG(f, speed, (2, 3)) LOG(f, NOTHING) LOG(f, LOG(g)) SHOW(LOG(f,1)) SHOW(LOG(f))
#define ONLY(...) only(0, ## __VA_ARGS__)
ONLY() ONLY(1) ONLY(,)
#define NAMED(first, rest...) named(first , ##rest) #rest
NAMED(1) NAMED(1, 2, 3)
#define THIRD(a, b, c, ...) c
#define COUNT(...) THIRD(__VA_ARGS__, 2, 1, 0)
COUNT(a) COUNT(a, b) COUNT((a, b))
#define MAYBE(a, ...) call(a __VA_OPT__(, (__VA_ARGS__)))
MAYBE(1) MAYBE(1,) MAYBE(1, NOTHING) MAYBE(1, 2, 3)
#define EDGES(a, ...) a ## __VA_OPT__(in a ## a) ## out
EDGES(x) EDGES(x, 1) EDGES(, 1) EDGES()
#define QUOTED(a, ...) #__VA_OPT__(a  a ## a __VA_ARGS__)
QUOTED(k) QUOTED(k, 1) QUOTED(, 1)

/* Computed macros. */
#define DOUBLE(a) a a
#define DROP(a)
__COUNTER__ DOUBLE(__COUNTER__) DROP(__COUNTER__) TEXT(__COUNTER__) JOIN(id, __COUNTER__)
#define HERE(a) __LINE__ a
HERE(
__LINE__
) __INCLUDE_LEVEL__
#line 700 "moved.c"
__LINE__ __FILE__
#define NUMBER 40
#line NUMBER
__LINE__ __FILE__

/* Pragmas. */
#define PRAGMA(words) _Pragma(#words)
before PRAGMA(vendor option("a\\b")) after SAME(first _Pragma("inner") second) DROP(_Pragma("lost"))
#pragma push_macro("NUMBER")
#undef NUMBER
NUMBER
_Pragma("pop_macro(\"NUMBER\")") NUMBER
#pragma other NUMBER
#ident "version"
#
