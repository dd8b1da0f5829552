/* Conversion to _Bool compares with zero. */
#include <stdbool.h>

static bool truth(long long value) { return value; }

int main(void) {
  int object;
  bool a = 256, b = 0.25, c = &object, d = (void *)0, e = -0.0;
  bool f = truth(1LL << 40);
  bool g = true;
  g += 1;
  return a + 2 * b + 4 * c + 8 * d + 16 * e + 32 * f + 64 * g + sizeof(bool);
}
