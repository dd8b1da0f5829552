/* A generator that resumes through a switch on __LINE__. */
#define YIELD(value) do { line = __LINE__; return (value); case __LINE__:; } while (0)

static int next(void) {
  static int line, i;
  switch (line) {
  case 0:
    for (i = 1; i < 5; i++) {
      YIELD(i);
      if (i & 1) YIELD(i * 10);
    }
  }
  return 0;
}

int main(void) {
  int total = 0;
  for (int value, n = 1; (value = next()); n++) total += value * n;
  return total;
}
