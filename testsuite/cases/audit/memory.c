// Shadows follow structs, the heap, `memcpy` and bit-fields, and end where right bits are read as another type.
#include "case.h"
#include <string.h>

static volatile int32_t level;
struct pair { uint16_t good, bad; };

int main(void) {
  struct pair first, second, *third = malloc(sizeof *third);
  if (!third) return 0;
  first.good = int_in(-5, 5); // WRAP cancelled
  first.bad = int_in(-5, 5); // WRAP escapes
  second = first;
  memcpy(third, &second, sizeof second);
  level = (int16_t)third->good; // WRAP cancelled
  level = third->bad;
  free(third);

  struct { unsigned low : 4, high : 4; } fields;
  fields.low = int_in(0, 16); // WRAP escapes
  fields.high = int_in(0, 15);
  level = fields.low + fields.high;

  union { uint32_t word; int32_t number; float real; uint8_t bytes[4]; } view;
  view.word = int_in(-5, 5); // WRAP cancelled
  level = view.number / 2 + (view.bytes[3] > 9) + (view.real > 0.0f);
  view.word = (uint8_t)int_in(-5, 5); // WRAP escapes
  level = view.bytes[1];
  view.word = (uint16_t)int_in(-5, 5); // WRAP escapes
  level = view.real > 0.0f;
  view.word = int_in(-5, 5); // WRAP escapes
  view.bytes[0] = 0;
  level = view.word > 7u;
  return 0;
}
