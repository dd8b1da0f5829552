// A local dies however its block is left, and has no value after a jump past its declaration.
int input(void);

static int by_the_end(void) {
  int *p;
  {
    int inner = 1;
    p = &inner;
  }
  return *p; // ALARM use-after-free
}

static int by_a_jump(void) {
  int *p;
  for (;;) {
    int inner = 1;
    p = &inner;
    break;
  }
  return *p; // ALARM use-after-free
}

static int past_the_declaration(void) {
  int sum = 0;
  for (int round = 0; round < 2; round++) {
    if (round == 1) goto use;
    int value = 1;
  use:
    sum = value > 0; // ALARM uninitialized
  }
  return sum;
}

int *kept;
static void keep(void) {
  int first = 1;
  kept = &first;
}
static int read_beside_another_local(void) {
  int second = 2, *own = &second;
  return *own + *kept; // ALARM use-after-free
}

int main(void) {
  if (input()) return by_the_end();
  if (input()) return by_a_jump();
  if (input()) return past_the_declaration();
  keep();
  return read_beside_another_local();
}
