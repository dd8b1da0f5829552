/* Line splices inside tokens, and comments that look like code. */
#define LONG_\
NAME 4\
0

int main(void) {
  int to\
tal = LONG_NAME; // a comment that goes on \
  total = 0;
  const char *text = "/* not a comment */ // nor\
 this";
  int a = 5, b = 2;
  total += a+++b;
  total += a/**/- -b;
  return total + text[1] + text[27];
}
