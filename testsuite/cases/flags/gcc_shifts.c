// args: --shifts gcc
#include "case.h"
int main(void) {
  int one = 1;
  assert(one << 31 == -2147483647 - 1 && (1 << 31) < 0 && -one << 31 < 0 && int_in(-8, 7) << 4 >= -128);
  if (coin()) return int_in(0, 2) << 31; // ALARM signed-overflow
  if (coin()) return int_in(-2, 0) << 31; // ALARM signed-overflow
  return one << int_in(0, 32); // ALARM invalid-shift
}
