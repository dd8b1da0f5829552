#include <stdarg.h>
int choose(void);

static long first_integer(int count, ...) {
  va_list list;
  va_start(list, count);
  long value = va_arg(list, long); // ALARM invalid-argument
  va_end(list);
  return value;
}

static double mixed(int count, ...) {
  va_list list;
  va_start(list, count);
  unsigned whole = va_arg(list, unsigned);
  double part = va_arg(list, double);
  va_end(list);
  return whole + part;
}

int main(void) { return choose() ? first_integer(1, 2.0) > 0 : mixed(2, 1, 0.5f) > 0; }
