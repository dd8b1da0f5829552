// Where no order makes a difference, nothing is lost.
#include "case.h"

struct pair { int a, b; };
static int count, other = 5;
static int next(void) { return ++count; }
static int twice(int x) { return 2 * x; }
static struct pair pair(void) { return (struct pair){next(), 7}; }
static int sum(struct pair p, int x) { return p.b + x; }

int main(void) {
  assert(next() + other == 6);
  assert(next() + next() == 5);
  assert(twice(1) + twice(2) + twice(3) + twice(4) + twice(5) + twice(other) == 40);
  assert(next() * next() * next() * next() * next() == 4 * 5 * 6 * 7 * 8);
  assert(sum(pair(), next() > 0) + pair().b == 15);
  assert((next(), count) == 12 && (next() && count == 13));
  return 0;
}
