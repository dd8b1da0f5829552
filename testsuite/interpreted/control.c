// Callbacks, longjmp, variable arguments, and what runs before and after main.
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct pair {
  int key;
  const char *name;
};

static jmp_buf escape;

__attribute__((constructor)) static void first(void) { puts("constructor"); }
__attribute__((destructor)) static void last(void) { puts("destructor"); }
static void early(void) { puts("registered first"); }
static void late(void) { puts("registered last"); }

static int by_key(const void *a, const void *b) {
  return ((const struct pair *)a)->key - ((const struct pair *)b)->key;
}

static int descend(int depth) {
  int row[depth + 1];
  row[depth] = depth;
  if (depth == 5) longjmp(escape, row[depth]);
  return descend(depth + 1) + 1;
}

static double sum(int count, ...) {
  va_list list, again;
  va_start(list, count);
  va_copy(again, list);
  double total = va_arg(again, struct pair).key;
  while (count--) total += va_arg(list, struct pair).key, total *= va_arg(list, double);
  va_end(again);
  va_end(list);
  return total;
}

int main(void) {
  atexit(early);
  atexit(late);
  struct pair pairs[] = {{5, "five"}, {-1, "minus one"}, {9, "nine"}, {0, "zero"}, {7, "seven"}};
  qsort(pairs, 5, sizeof *pairs, by_key);
  for (int key = -2; key < 11; key++) {
    struct pair *found = bsearch(&(struct pair){key}, pairs, 5, sizeof *pairs, by_key);
    if (found) printf("%d %s\n", (int)(found - pairs), found->name);
  }
  printf("%g\n", sum(2, pairs[4], 0.5, pairs[2], 3.0));
  switch (setjmp(escape)) {
    case 0: return descend(0);
    case 5: exit(42);
  }
  return 1;
}
