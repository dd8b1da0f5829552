/* Declarators for functions that take and return function pointers. */
typedef int unary(int);
static unary twice, square;

static int (*choose(int which))(int) { return which ? twice : square; }
static int compose(unary f, int g(int), int x) { return f(g(x)); }
static int twice(int x) { return 2 * x; }
static int square(int x) { return x * x; }

int main(void) {
  int (*(*chooser)(int))(int) = choose;
  void (*erased)(void) = (void (*)(void))square;
  return compose(chooser(1), choose(0), 7) + ((unary *)erased)(3);
}
