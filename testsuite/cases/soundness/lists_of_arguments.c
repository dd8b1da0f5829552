// A list may be read only between its start and its end, and never as a type that is promoted.
#include <stdarg.h>
#include <stdio.h>
#include "case.h"

static int read_one(int how, ...) {
  va_list list, copy;
  if (how == 0) return va_arg(list, int); // ALARM uninitialized
  va_start(list, how);
  if (how == 1) return va_arg(list, short); // ALARM invalid-argument
  va_copy(copy, list);
  vsnprintf(0, 0, "%d", copy);
  if (how == 2) return va_arg(copy, int); // ALARM invalid-argument
  va_end(copy);
  int first = va_arg(list, int);
  va_end(list);
  if (how == 3) return va_arg(list, int); // ALARM invalid-argument
  va_start(list, how);
  assert(va_arg(list, int) == first);
  va_end(list);
  return 0;
}

int main(void) { return read_one(int_in(0, 4), 7, 8); }
