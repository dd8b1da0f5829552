// What one branch has learnt about two values, or about an element, does not hold after the join.
#include "case.h"
int table[8], result;

static void order_on_the_left(int a, int b) {
  if (coin()) { if (a >= b) return; } else result = 1;
  assert(a < b); // ALARM assertion
}

static void order_on_the_right(int a, int b) {
  if (coin()) result = 2; else if (a >= b) return;
  assert(a < b); // ALARM assertion
}

static void element_on_the_left(int *p) {
  if (coin()) *p = 1; else result = 3;
  result = 1 / *p; // ALARM division-by-zero
}

static void element_on_the_right(int *p) {
  if (coin()) result = 4; else *p = 1;
  result = 1 / *p; // ALARM division-by-zero
}

int main(void) {
  // Only relations prove this, so their passes run even though the faults are confirmed before.
  int low = int_in(0, 1000), high = int_in(0, 1000);
  if (low < high) assert(high - low > 0);
  switch (int_in(0, 3)) {
  case 0: order_on_the_left(int_in(0, 1000), int_in(0, 1000)); break;
  case 1: order_on_the_right(int_in(0, 1000), int_in(0, 1000)); break;
  case 2: element_on_the_left(&table[int_in(0, 7)]); break;
  case 3: element_on_the_right(&table[int_in(0, 7)]); break;
  }
  return 0;
}
