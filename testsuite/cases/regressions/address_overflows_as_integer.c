// An address is far from the ends of its type, but not after adding any number to it.
#include <stdint.h>
intptr_t distance(void);
int object;
intptr_t near, far;

int main(void) {
  near = (intptr_t)&object + 4;
  far = (intptr_t)&object + distance(); // ALARM signed-overflow
  return 0;
}
