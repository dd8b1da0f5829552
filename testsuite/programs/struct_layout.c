/* Padding, offsets and alignment. */
#include <stddef.h>

struct inner {
  short a;
  char b;
};
struct outer {
  char a;
  struct inner b[3];
  double c;
  char d;
  long double e;
  union { char f[5]; int g; } h;
};

int main(void) {
  return sizeof(struct inner) + offsetof(struct outer, b[2].b) + offsetof(struct outer, c) +
         offsetof(struct outer, e) + offsetof(struct outer, h.g) + sizeof(struct outer) + _Alignof(struct outer);
}
