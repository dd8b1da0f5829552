/* Halving passes through the subnormal numbers to zero. */
#include <float.h>

int main(void) {
  int single = 0, twice = 0;
  for (float x = FLT_MIN; x > 0; x /= 2) single++;
  for (double x = DBL_MIN; x > 0; x *= 0.5) twice++;
  float least = FLT_MIN * FLT_EPSILON;
  int ties_to_even = least * 1.5f == least * 2;
  return single + twice * 2 + ties_to_even;
}
