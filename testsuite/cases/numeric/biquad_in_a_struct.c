// The feed-forward terms of a biquad come first, and some pairs of them look like feedback too.
#include <stdint.h>
volatile int16_t sample, output;
struct biquad { float x1, x2, y1, y2; };
static struct biquad low_pass;

static float step(struct biquad *f, float x) {
  float y = 0.2f * x + 0.4f * f->x1 + 0.2f * f->x2 + 1.1f * f->y1 - 0.5f * f->y2;
  f->x2 = f->x1;
  f->x1 = x;
  f->y2 = f->y1;
  f->y1 = y;
  return y;
}

int main(void) {
  for (;;) output = (int16_t)(step(&low_pass, sample) / 16);
}
