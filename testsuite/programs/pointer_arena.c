/* Objects of several types are carved from one aligned buffer. */
#include <stddef.h>

static _Alignas(max_align_t) unsigned char arena[128];
static size_t used;

static void *take(size_t size, size_t align) {
  used = (used + align - 1) & ~(align - 1);
  used += size;
  return arena + used - size;
}

int main(void) {
  char *tag = take(3, 1);
  double *real = take(sizeof *real, _Alignof(double));
  short *pair = take(2 * sizeof *pair, _Alignof(short));
  tag[2] = 9;
  *real = 12.5;
  pair[1] = 70;
  return tag[2] + (int)(*real * 2) + pair[0] + pair[1] + used;
}
