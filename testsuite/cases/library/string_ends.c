// A string is initialised up to its zero, and no further.
#include <stdio.h>
#include <string.h>

#include "case.h"

static int sink;

int main(void) {
  char text[16], fresh[8], open[4] = {'a', 'b', 'c', 'd'};
  strcpy(text, coin() ? "on" : "standby");
  sink = text[0] + text[2];
  if (coin()) sink = text[5];  // ALARM uninitialized
  for (int i = 0; i < 100; i++) puts(text);
  assert(strlen(text) >= 2 && strlen(text) <= 7);

  if (coin()) sink = (int)strlen(fresh);   // ALARM uninitialized
  if (coin()) strcat(fresh, "x");          // ALARM uninitialized
  if (coin()) sink = memcmp(fresh, "", 1); // ALARM uninitialized
  if (coin()) puts(open);                  // ALARM out-of-bounds
  printf("%.4s %.*s\n", open, int_in(0, 4), open);
  assert(strnlen(open, 4) == 4 && strncmp(open, "abcd", 4) == 0 && memchr(open, 'c', 4) == open + 2);

  char label[8];
  strncpy(label, text, sizeof label - 1);
  label[sizeof label - 1] = 0;
  puts(label);
  label[int_in(0, 7)] = 'x';
  puts(label);  // ALARM out-of-bounds
  return 0;
}
