// avr-libc writes numbers into buffers of unknown size, and its functions are less exact than glibc's.
// args: --target avr
#include <math.h>
#include <time.h>

#include "case.h"

int main(void) {
  char text[6];
  itoa(int_in(-9999, 32767), text, 10);
  dtostrf(double_in(1, 99), 4, 2, text);
  assert(sin(double_in(0, 100)) <= 1 && exp(double_in(-9, 0)) <= 1);
  if (coin()) itoa(int_in(-10000, 0), text, 10);        // ALARM out-of-bounds
  if (coin()) itoa(-1, text, 2);                        // ALARM out-of-bounds
  if (coin()) dtostrf(double_in(1, 99.999), 4, 2, text); // ALARM out-of-bounds
  if (coin()) assert(exp(-86.6938858) < 2.23525e-38);   // ALARM assertion
  return 0;
}
