// A sum is computed as `float`, and rounded when it is stored.
#include "case.h"
static _Float16 table[2] = {0.1f16, 65504};
int main(void) {
  union { _Float16 half; unsigned short bits; } one = {1};
  _Float16 big = 2048, same = big + one.half + one.half;
  assert(one.bits == 0x3c00 && same == 2050 && table[0] == 0.0999755859375);
  table[1] *= 2; // ALARM float-overflow
  return 0;
}
