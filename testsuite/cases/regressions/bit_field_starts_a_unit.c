// A bit-field that does not fit the rest of its unit starts the next, which makes the struct larger.
#include <string.h>
struct fields { unsigned char a : 5, b : 5, c : 5; } fields;
unsigned char wire[2];

int main(void) {
  memcpy(wire, &fields, sizeof fields); // ALARM out-of-bounds
  return 0;
}
