// A function outside the program may set `errno` anew, even to a value that it could already have.
#include <errno.h>

volatile unsigned input;
void outside(void);

int main(void) {
  errno = input % 4096;
  int before = errno;
  outside();
  if (before == 0)
    return 1 / (errno - 5); // ALARM division-by-zero
  return 0;
}
