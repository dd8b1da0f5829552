// Each check also sees the fault that only some executions have, or that lies on its less usual side.
// args: --assume-allocation-succeeds --enable float-overflow --enable misaligned --enable pointer-comparison
#include <limits.h>
#include "case.h"
char *outside(void);
const int limit = 1;
char bytes[8] __attribute__((aligned(1)));
int result;
double real;

static int zero(void) { return 0; }

int main(void) {
  switch (int_in(0, 8)) {
  case 0: return int_in(INT_MIN, 0) - 1; // ALARM signed-overflow
  case 1: real = 1e300 / double_in(1e-300, 1); break; // ALARM float-overflow
  case 2: result = (unsigned)double_in(-5, 5) > 1; break; // ALARM float-to-int
  case 3: {
    char *buffer = malloc(int_in(1, 8));
    buffer[4] = 0; // ALARM out-of-bounds
    break;
  }
  case 4: return *(int *)bytes; // ALARM misaligned
  case 5: *(int *)&limit = 2; break; // ALARM read-only-write
  case 6: {
    char *block = malloc(1);
    if (coin()) free(block);
    free(block); // ALARM invalid-free
    break;
  }
  case 7: {
    int (*function)(void) = coin() ? zero : (int (*)(void))bytes;
    return function(); // ALARM invalid-call
  }
  case 8: {
    char *other = outside();
    return other && other < bytes; // ALARM pointer-comparison
  }
  }
  return 0;
}
