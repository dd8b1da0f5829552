/* `a ?: b` evaluates its first operand once. */
static int calls;

static int next(void) { return calls++ * 7; }

int main(void) {
  const char *none = 0;
  int first = next() ?: 20;
  int second = next() ?: 30;
  const char *name = none ?: "default";
  return first + second + *name + calls + (int)(0 ?: 0 ?: 2.5);
}
