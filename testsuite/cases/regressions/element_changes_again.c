// A buffer that is already wholly unknown still changes at the next call.
#include <assert.h>
void fill(unsigned char *buffer);
unsigned choose(void);
unsigned char buffer[16];

int main(void) {
  unsigned index = choose() % 16;
  fill(buffer);
  unsigned char before = buffer[index];
  fill(buffer);
  assert(buffer[index] == before); // ALARM assertion
  return 0;
}
