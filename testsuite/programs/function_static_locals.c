/* Static locals keep their values, each in its own function. */
static int next_odd(void) {
  static int value = -1;
  return value += 2;
}

static int *slot(int i) {
  static int value[3] = {10};
  static int *const start = value;
  return start + i;
}

int main(void) {
  for (int i = 0; i < 9; i++) *slot(i % 3) += next_odd();
  return *slot(0) + *slot(1) * 2 + *slot(2) * 3;
}
