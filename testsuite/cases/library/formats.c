// A format must match its arguments, also through a va_list, and bounds the length of the output.
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "case.h"

static char line[12];

static int put(const char *format, ...) {
  va_list list;
  va_start(list, format);
  int length = vsnprintf(line, sizeof line, format, list);
  va_end(list);
  return length;
}

static void report(const char *format, ...) {
  va_list list;
  va_start(list, format);
  vfprintf(stderr, format, list);  // ALARM invalid-argument
  va_end(list);
}

int main(int argc, char **argv) {
  printf("%d %5.2f %s %c %lu %zu %p %%\n", 1, 2.0, "three", '4', 5UL, sizeof line, (void *)line);
  printf(coin() ? "%d\n" : "%x\n", argc);
  if (coin()) printf("%d %d\n", 1);            // ALARM invalid-argument
  if (coin()) printf("%ld\n", 1);              // ALARM invalid-argument
  if (coin()) printf("%f\n", 1);               // ALARM invalid-argument
  if (coin()) printf("%s\n", 1);               // ALARM invalid-argument
  if (coin()) printf("%y\n", 1);               // ALARM invalid-argument
  if (coin()) printf("%s\n", (char *)NULL);    // ALARM null-dereference
  if (argc > 0 && coin()) printf(argv[0]);     // ALARM invalid-argument
  if (coin()) report("%s is %d\n", "missing");

  assert(put("%s-%03d", "id", 7) == 6 && strcmp(line, "id-007") == 0);
  assert(snprintf(NULL, 0, "%#x", 255) == 4);
  sprintf(line, "%d", any_i32());
  sprintf(line, "%02x:%02x", int_in(0, 255), int_in(0, 255));
  assert(strlen(line) == 5);
  sprintf(line, "%.2f", double_in(-1000, 1000));
  if (coin()) sprintf(line, "%d!", any_i32());             // ALARM out-of-bounds
  if (coin()) sprintf(line, "%f", double_in(0, 100000));   // ALARM out-of-bounds
  return 0;
}
