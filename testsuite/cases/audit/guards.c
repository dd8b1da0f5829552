// A test after the wrap can show that it did not happen.
#include "case.h"

static volatile uint32_t port;

int main(void) {
  unsigned left = uint_in(0, 100000);
  while (left--) port = left; // WRAP cancelled
  int a = int_in(-100, 100);
  unsigned guarded = a; // WRAP cancelled
  if (a >= 0) port = guarded / 3u;
  int b = int_in(-100, 100);
  unsigned off_by_one = b; // WRAP escapes
  if (b >= -1) port = off_by_one / 3u;
  return 0;
}
