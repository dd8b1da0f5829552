/* Attributes on statements, labels, pointers and abstract declarators. */
static int __attribute__((noinline, const)) half(int x __attribute__((unused)), int y) { return y / 2; }
__attribute__((unused)) static int a = 3, __attribute__((unused)) b __attribute__((aligned(16))) = 4;
static int first(int *__attribute__((unused)), int (__attribute__((unused)) *)(int, int));
static int first(int *p, int (*f)(int, int)) { return f(0, *p); }

int main(void) {
  int total = sizeof(int __attribute__((unused)) *);
  switch (a) {
  case 3:
    total += 10;
    __attribute__((fallthrough));
  case 4:
    total += 20;
  }
unused: __attribute__((unused));
  return total + first(&b, half);
}
