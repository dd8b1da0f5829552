// The alarm of a cached call outlasts the iterations that are rolled back.
// args: --effort quick
int input(void);

static int dear(void) {
  for (int i = 0; i < 600; i++) {}
  return 1 / input(); // ALARM division-by-zero
}

int main(void) {
  unsigned rounds = 0, late = 0;
  while (input()) {
    if (late) dear(), dear();
    late = 1;
    rounds++;
  }
  return rounds == 3;
}
