// args: --target arm32
// Each of these faults is certain, and none hides the next.
#include <string.h>
#define STATUS (*(volatile int *)0x40020000u)
static int table[4];
static struct { int first[2], second; } pair = {{1, 1}, 1};
static char text[8] = "abcdefg";
int old_style();

static void clear(void) {
  for (int i = 0; i <= 4; i++) table[i] = 0; // ALARM out-of-bounds
}

int main(void) {
  old_style(1.0); // ALARM invalid-call
  memcpy(text, text + 1, 4); // ALARM overlap
  clear();
  int garbage = table[STATUS ? 4 : 5]; // ALARM out-of-bounds
  STATUS = garbage + 1;
  pair.first[2] = 0; // ALARM out-of-bounds
  STATUS = 1 / pair.second; // ALARM division-by-zero
  memset(text, 0, 9); // ALARM out-of-bounds
  void (*absent)(void) = 0;
  absent(); // ALARM invalid-call
  return 100 / (STATUS & 1); // ALARM division-by-zero
}

int old_style(unit) int unit; {
  return table[STATUS & 7] + (unit & 0); // ALARM out-of-bounds
}
