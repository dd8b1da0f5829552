/* memcmp orders by unsigned bytes, and memchr finds one. */
#include <string.h>

static int sign(int x) { return (x > 0) - (x < 0); }

int main(void) {
  const char a[] = {1, 2, -3, 4}, b[] = {1, 2, 3, 9};
  int first = 0x100, second = 0x001;
  int total = 50 + sign(memcmp(a, b, 4)) * 20 + sign(memcmp(a, b, 2)) * 7 + sign(memcmp(&first, &second, 4)) * 3;
  const char *found = memchr(b, 9, sizeof b);
  return total + (found - b) + !memchr(a, 9, sizeof a);
}
