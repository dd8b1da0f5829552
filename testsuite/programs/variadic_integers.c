/* A variadic sum, and va_copy to read the arguments twice. */
#include <stdarg.h>

static int spread(int count, ...) {
  va_list list, again;
  int total = 0, above = 0;
  va_start(list, count);
  va_copy(again, list);
  for (int i = 0; i < count; i++) total += va_arg(list, int);
  for (int i = 0; i < count; i++) above += va_arg(again, int) * count > total;
  va_end(again);
  va_end(list);
  return total + above * 10;
}

int main(void) { return spread(0) + spread(9, 1, 2, 3, 4, (char)5, (short)6, 7, 8, 40); }
