/* A loop with two entries. */
static int walk(int n) {
  int steps = 0;
  if (n & 1) goto odd;
even:
  n /= 2;
  steps++;
  if (n % 2 == 0) goto even;
odd:
  if (n == 1) return steps;
  n = 3 * n + 1;
  steps++;
  goto even;
}

int main(void) { return walk(27) + walk(12); }
