// A call that ran on an unfinished summary of a recursion is not reused afterwards.
// args: --effort quick
int input(void);
static int descend(int depth);

static int dear(int goes_on) {
  for (int i = 0; i < 600; i++) {}
  return goes_on ? descend(5000) : 0;
}

static int descend(int depth) {
  if (depth < 5000) return descend(depth + 1);
  return input() ? 0 : dear(1);
}

int main(void) {
  dear(0);
  descend(0);
  return 1 / dear(1); // ALARM division-by-zero
}
