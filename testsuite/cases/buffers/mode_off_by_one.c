// Each mode may rely on what the modes before it have checked, and on nothing more.
#include "case.h"
enum { START, WIDTH, COUNT, ITEMS, SCALE };
struct decoder { int mode; unsigned width, count, have, sum, extra; uint8_t items[40]; };
static void step(struct decoder *d) {
  switch (d->mode) {
    case START: d->mode = WIDTH; break;
    case WIDTH: d->width = uint_in(0, 255); d->mode = d->width <= 32 ? COUNT : START; break;
    case COUNT:
      d->count = uint_in(0, 255), d->have = 0;
      if (coin()) d->extra = 1;
      d->mode = d->count <= 41 ? ITEMS : START;
      break;
    case ITEMS:
      if (d->have < d->count) d->items[d->have++] = 1; // ALARM out-of-bounds
      else d->mode = SCALE;
      break;
    default:
      d->sum = 1u << (d->width >> 1);
      d->sum = 1u << d->width; // ALARM invalid-shift
      d->sum += d->extra; // ALARM uninitialized
      d->mode = START;
  }
}
int main(void) {
  struct decoder *d = malloc(sizeof *d);
  if (!d) return 0;
  d->mode = START;
  for (int n = int_in(0, 1000); n > 0; n--)
    for (int k = int_in(0, 1000); k > 0; k--) step(d);
  return 0;
}
