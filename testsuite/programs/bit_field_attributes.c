/* Attributes on unnamed and packed bit-fields change the layout. */
#include <stddef.h>

struct spaced {
  char a;
  int : 4 __attribute__((aligned(8)));
  char b;
};
struct __attribute__((packed)) tight {
  unsigned a : 7, b : 30, c : 3;
};

int main(void) {
  struct tight t = {1, 0x2aaaaaaa, 5};
  t.b += 3;
  return offsetof(struct spaced, b) * 10 + sizeof t + t.b % 50 + t.c + t.a;
}
