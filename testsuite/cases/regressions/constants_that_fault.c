// Folding keeps the faults of constants, and of operands that do not decide the result.
#include <limits.h>
int input(void);
int result;

int main(void) {
  if (input()) result = (INT_MAX + 1) / 2; // ALARM signed-overflow
  if (input()) result = 1u << 32; // ALARM invalid-shift
  if (input()) result = INT_MIN / -1; // ALARM signed-overflow
  if (input()) result = 1 / input() && 0; // ALARM division-by-zero
  if (input()) result = 1 / input() || 1; // ALARM division-by-zero
  input() || (result = 1 / input()); // ALARM division-by-zero
  input() && (result = 1 / input()); // ALARM division-by-zero
  return 0;
}
