/* In a parameter, a typedef in parentheses makes a function type. */
typedef int T;

static int apply(int (T), T);
static int triple(T x) { return 3 * x; }

int main(void) {
  int (parenthesised) = 4, (*(pointer)) = &parenthesised;
  return apply(triple, 20) + *pointer;
}

static int apply(int (*f)(T), T x) { return f(x); }
