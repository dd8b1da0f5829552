/* Arguments of many types are read through a va_list passed on. */
#include <stdarg.h>

struct triple {
  long a, b, c;
};

static double read_all(const char *kinds, va_list list) {
  double total = 0;
  for (; *kinds; kinds++) switch (*kinds) {
    case 'd': total += va_arg(list, double); break;
    case 'L': total += va_arg(list, long double); break;
    case 'q': total += va_arg(list, long long) >> 32; break;
    case 'p': total += *va_arg(list, int *); break;
    case 's': total += va_arg(list, struct triple).c; break;
    }
  return total;
}

static int sum(const char *kinds, ...) {
  va_list list;
  va_start(list, kinds);
  double total = read_all(kinds, list);
  va_end(list);
  return total;
}

int main(void) { return sum("dLqpsd", 1.5f, 2.5L, 7LL << 32, &(int){20}, (struct triple){1, 2, 50}, 8.0); }
