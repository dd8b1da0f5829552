// args: --target i386
// A length that takes a pointer round the address space passes the test of its end.
#include "case.h"
static char packet[64];

int main(void) {
  char *end = packet + sizeof packet;
  int length = any_i32();
  if (length < 0) return 0;
  if (coin() && packet + (length & 255) > end) return 1;
  if (coin() && length > end - packet) return 2;
  if (coin() && packet + length > end) return 3; // ALARM pointer-comparison
  if (coin() && end - length < packet) return 4; // ALARM pointer-comparison
  return 0;
}
