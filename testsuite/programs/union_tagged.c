/* A tagged union of numbers, pointers and structs. */
struct value {
  enum { INTEGER, REAL, TEXT, PAIR } kind;
  union {
    int integer;
    double real;
    const char *text;
    struct { const struct value *left, *right; } pair;
  } as;
};

static int weigh(const struct value *v) {
  switch (v->kind) {
  case INTEGER: return v->as.integer;
  case REAL: return v->as.real * 4;
  case TEXT: return *v->as.text;
  default: return weigh(v->as.pair.left) + weigh(v->as.pair.right);
  }
}

int main(void) {
  struct value a = {INTEGER, {7}}, b = {REAL, {.real = 2.25}}, both = {PAIR, {.pair = {&a, &b}}};
  int first = weigh(&both);
  a = (struct value){TEXT, {.text = "A"}};
  return first + weigh(&both);
}
