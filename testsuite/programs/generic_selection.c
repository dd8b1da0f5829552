/* _Generic sees types after decay and without qualifiers. */
struct tag { int x; };
#define KIND(x) \
  _Generic((x), char: 1, signed char: 2, int: 3, float: 4, char *: 5, const char *: 6, struct tag: 7, \
           int (*)(void): 8, default: 9)

int main(void) {
  const int fixed = 0;
  char c = 0, text[2];
  int effects = 0, target = 0;
  int kinds[] = {KIND(c),    KIND(+c),  KIND((signed char)c), KIND(fixed), KIND(1.f + 1), KIND(text),
                 KIND("a"),  KIND(main), KIND((const char *)text), KIND((struct tag){0}), KIND(effects++ + 1L)};
  unsigned hash = effects;
  _Generic(c, char: target, default: effects) = 5;
  for (int i = 0; i < 11; i++) hash = hash * 11 + kinds[i];
  return (hash + target) % 250 + 1;
}
