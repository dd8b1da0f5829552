// A zero at an unknown place ends the string only until that place may have been written again.
#include <string.h>
unsigned input(void);

int main(void) {
  char text[8];
  memset(text, 'a', sizeof text);
  text[input() % 8] = 0;
  text[3] = 'b';
  return strlen(text) > 3; // ALARM out-of-bounds
}
