// args: --target arm32
#include "case.h"
static int table[10];
int main(void) {
  unsigned index = (unsigned)int_in(0, 1) << 30;
  int *base = table, *far;
  if (coin()) return base[index]; // ALARM out-of-bounds
  far = base + index; // ALARM out-of-bounds
  return *far + (base + 5)[int_in(-5, 4)];
}
