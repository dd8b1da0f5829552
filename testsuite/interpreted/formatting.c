// The conversions of printf, with flags, widths and precisions.
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>

static void say(const char *format, ...) {
  char line[12];
  va_list list;
  va_start(list, format);
  int length = vsnprintf(line, sizeof line, format, list);
  va_end(list);
  fprintf(stdout, "%d [%s]\n", length, line);
}

int main(void) {
  static const int ints[] = {0, 7, -7, 255, INT32_MIN, INT32_MAX};
  static const double reals[] = {0.0, -0.0, 0.5, 2.5, -1234.5678, 1e-5, 9.9999999e5, 1e100, INFINITY};
  for (int i = 0; i < 6; i++) {
    int n = ints[i];
    printf("%d|%5d|%-5d|%05d|%+d|% d|%.3d|%.0d|%hhd|%hu|%*d|", n, n, n, n, n, n, n, n, n, n, -4, n);
    printf("%x|%#X|%#o|%08.3x|%lld|%zu\n", n, n, n, n, (long long)n * 4, (size_t)n);
  }
  for (int i = 0; i < 9; i++) {
    double x = reals[i];
    printf("%f|%.0f|%+09.2f|%e|%.1E|%g|%.3g|%-10G|%Lf\n", x, x, x, x, x, x, x, x, (long double)x);
  }
  printf("%c|%3c|%s|%.2s|%-6s|100%%\n", 'a', 'b', "text", "text", "text");
  say("%s=%d", "key", 5);
  say("%s=%d", "a longer key", 5);
  return puts("done") < 0 || putchar('!') != '!';
}
