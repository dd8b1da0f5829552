// The names that glibc's headers put in place of the standard ones have the same models.
#include "case.h"

const unsigned short **__ctype_b_loc(void);
const int **__ctype_toupper_loc(void);
int __isoc99_sscanf(const char *, const char *, ...);
int __snprintf_chk(char *, size_t, int, size_t, const char *, ...);
char *__strcpy_chk(char *, const char *, size_t);

static int sink;

int main(void) {
  enum { DIGIT = 1 << 11 };
  assert((*__ctype_b_loc())['7'] & DIGIT);
  assert(!((*__ctype_b_loc())[int_in('a', 'z')] & DIGIT) && (*__ctype_toupper_loc())['q'] == 'Q');
  if (coin()) sink = (*__ctype_b_loc())[int_in(0, 256)];  // ALARM out-of-bounds

  char text[4];
  assert(__snprintf_chk(text, sizeof text, 1, sizeof text, "%d", 12) == 2 && text[1] == '2');
  if (coin()) __strcpy_chk(text, "long", sizeof text);  // ALARM out-of-bounds
  if (coin()) __isoc99_sscanf("12", "%ld", &sink);      // ALARM out-of-bounds
  return 0;
}
