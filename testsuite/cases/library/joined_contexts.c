// Where calls share a context, the models raise alarms instead of trusting what they no longer know.
// args: --coarsest-contexts
#include <stdarg.h>
#include <stdio.h>

#include "case.h"

static int zero;

static int forward(const char *format, va_list list) {
  return vprintf(format, list); // ALARM invalid-argument
}

static int print(const char *format, ...) {
  va_list list;
  va_start(list, format);
  int count = forward(format, list);
  va_end(list);
  return count;
}

static int next(FILE *file) {
  return fgetc(file); // ALARM invalid-argument
}

static char *path(void) { return getenv("PATH"); }

int main(void) {
  long words[40] = {0};
  if (coin()) return getenv("A") && path();
  if (coin()) return print("%d", "text");
  if (coin()) return next(stdin) ^ next((FILE *)words);
  return path() ? 1 / zero : 0; // ALARM division-by-zero
}
