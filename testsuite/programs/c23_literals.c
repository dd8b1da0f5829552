/* Digit separators, u8 character constants and #elifdef. */
/* args: -std=gnu2x */
#include <stdbool.h>

#ifdef ABSENT
#define BONUS 1
#elifndef ABSENT
#define BONUS 7
#endif

int main(void) {
  bool large = 1'000'000 > 0xff'ff;
  int letter = u8'a' + sizeof u8'a';
  return large + letter + 0b10'01 + (int)1'0.2'5e1 + BONUS;
}
