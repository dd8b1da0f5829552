/* Variadic macros, with GNU's comma and __VA_OPT__. */
#define FIFTH(a, b, c, d, e, ...) e
#define COUNT(...) FIFTH(__VA_ARGS__, 4, 3, 2, 1, 0)
#define LIST(first, rest...) {first, ##rest}
#define PLUS(x, ...) (x __VA_OPT__(+ 10 *) __VA_ARGS__)
#define APPLY(f, ...) f(__VA_ARGS__)

int main(void) {
  int one[] = LIST(1), three[] = LIST(1, 2, 3);
  int counts = COUNT(a) + COUNT(a, (b, c), d) * 10 + APPLY(COUNT, x, y);
  return counts + sizeof one + sizeof three + PLUS(4) + PLUS(1, 5);
}
