// A quotient by a negative number is rounded up.
#include <assert.h>
unsigned char read_byte(void);

int main(void) {
  int amount = read_byte();
  double rest = (double)(amount / -4) + amount * 0.25;
  assert(rest < 0.5); // ALARM assertion
  return 0;
}
