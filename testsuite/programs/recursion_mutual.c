/* A recursive-descent calculator. */
static const char *cursor = "2*(3+4*(1+5))+7*9";
static int sum(void);

static int atom(void) {
  if (*cursor++ != '(') return cursor[-1] - '0';
  int value = sum();
  cursor++;
  return value;
}

static int product(void) {
  int value = atom();
  while (*cursor == '*') cursor++, value *= atom();
  return value;
}

static int sum(void) {
  int value = product();
  while (*cursor == '+') cursor++, value += product();
  return value;
}

int main(void) { return sum(); }
