// Conversions are exact on constants, bounded by the number of digits, and set errno when out of range.
#include <errno.h>
#include <limits.h>

#include "case.h"

static int table[100], sink;

int main(int argc, char **argv) {
  char *end;
  const char *text = " -0x1fz";
  assert(strtol(text, &end, 0) == -31 && end == text + 6 && atoi("42") == 42 && strtod("2.5", NULL) == 2.5);
  assert(strtoul("-1", NULL, 10) == ULONG_MAX && strtol("99999999999999999999", NULL, 10) == LONG_MAX);
  char digits[3] = {(char)int_in('0', '9'), (char)int_in('0', '9'), 0};
  table[atoi(digits)] = 1;
  if (coin()) sink = (int)strtol(digits, NULL, 1);  // ALARM invalid-argument

  div_t parts = div(int_in(0, 999), 10);
  table[parts.quot] = table[parts.rem];
  if (coin()) parts = div(1, int_in(0, 1));  // ALARM division-by-zero
  if (coin()) sink = abs(any_i32());         // ALARM signed-overflow
  table[rand() % 100] = 2;
  if (coin()) sink = __builtin_ctz(uint_in(0, 8));  // ALARM invalid-argument

  if (argc < 2) return 0;
  errno = 0;
  long number = strtol(argv[1], &end, 10);
  if (coin()) assert(errno == 0);  // ALARM assertion
  if (*end) return 1;
  table[number] = 3;  // ALARM out-of-bounds
  return 0;
}
