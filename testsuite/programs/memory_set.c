/* memset fills parts of objects of any type. */
#include <string.h>

struct record {
  int values[4];
  double real;
  void *pointer;
};

int main(void) {
  struct record r;
  memset(&r, 0, sizeof r);
  memset(r.values, 0x101, 6);
  int *last = memset(&r.values[3], -1, sizeof(int));
  return r.values[0] % 97 + r.values[1] / 4 + r.values[2] + *last + (r.real == 0) + !r.pointer;
}
