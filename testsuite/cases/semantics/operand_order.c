// Each fault needs some operands to be evaluated from right to left.
#include "case.h"
#include <stdarg.h>

static int count, slots[2], *cursor, spare;
static int next(void) { return count++; }
static int clear(int *value) { return *value = 0; }
static int leave(void) { cursor = 0; return 1; }
static int checked(int divisor) { if (!divisor) exit(1); return 1; }
static int second(int a, int b) { (void)a; return b; }
static int (*indirect)(void) = next;

static int last_of(int unused, ...) {
  va_list list;
  va_start(list, unused);
  int last = second(va_arg(list, int), va_arg(list, int));
  va_end(list);
  return last;
}

int main(void) {
  int local = 1, divisor = int_in(0, 1);
  switch (int_in(0, 8)) {
  case 0:
    count = 1;
    slots[count] = next(); // ALARM out-of-bounds
    break;
  case 1:
    return 6 / local + clear(&local); // ALARM division-by-zero
  case 2:
    cursor = &spare;
    *cursor += leave(); // ALARM null-dereference
    break;
  case 3:
    return checked(divisor) + 6 / divisor; // ALARM division-by-zero
  case 4:
    return 6 / (next() - indirect() - 1); // ALARM division-by-zero
  case 5:
    return 6 / last_of(0, 0, 1); // ALARM division-by-zero
  case 6: // As gcc on x86: operands from the left, arguments from the right.
    return 6 / (second(next(), next() * 4 + next()) - 1); // ALARM division-by-zero
  case 7: {
    int n = 1;
    return 6 / n + ({ while (n > 0) n--; 1; }); // ALARM division-by-zero
  }
  }
  return 0;
}
