// newlib reads and writes through functions that the program defines.
// args: --target arm32
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static char queue[16];

int _write(int file, char *bytes, int count) {
  if (file == 7) return 70;
  queue[count] = bytes[0]; // ALARM out-of-bounds
  return count;
}

int main(void) {
  char text[] = "a b", *rest;
  printf("ready\n");
  strtok_r(text, "!", &rest);
  if (write(7, text, 1) != 70) return queue[16];
  return *rest; // ALARM null-dereference
}
