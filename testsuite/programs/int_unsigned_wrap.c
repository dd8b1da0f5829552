/* Unsigned arithmetic wraps at every width. */
#include <limits.h>

int main(void) {
  unsigned a = UINT_MAX;
  unsigned long long b = 0;
  unsigned char c = 250;
  a += 10;
  b -= 3;
  for (int i = 0; i < 20; i++) c++;
  unsigned negated = -a;
  return (a + b * b * c + negated % 101) % 250 + 1;
}
