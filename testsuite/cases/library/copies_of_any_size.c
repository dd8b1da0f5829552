// A copy of a size that is not constant, with a zero after it, is a string.
#include <stdio.h>
#include <string.h>

#include "case.h"

static char packet[40];

int main(void) {
  for (int i = 0; i < 40; i++) packet[i] = (char)int_in(1, 127);
  size_t size = uint_in(0, 40);
  char *name = malloc(size + 1), field[41], gap[42];
  if (!name) return 0;
  memcpy(name, packet, size);
  name[size] = 0;
  puts(name);
  free(name);

  strncpy(field, packet, size);
  field[size] = 0;
  puts(field);

  memcpy(gap, packet, size);
  fwrite(gap, 1, size, stdout);
  gap[size + 1] = 0;
  puts(gap);  // ALARM uninitialized
  return 0;
}
