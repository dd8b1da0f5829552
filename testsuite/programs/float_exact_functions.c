/* The functions of math.h that have one correct result. */
#include <math.h>

int main(void) {
  double x = -7.625;
  int exponent;
  double fraction = frexp(x, &exponent);
  double sum = fabs(x) + floor(x) + ceil(x) + trunc(x) + round(x) + fmod(29.5, 4);
  sum += sqrt(144.0) + sqrtf(6.25f) + ldexp(1.5, 4) + copysign(3, -x) + fmax(x, 2) - fmin(x, 2);
  return (int)(sum * 2 - fraction * 64) + exponent;
}
