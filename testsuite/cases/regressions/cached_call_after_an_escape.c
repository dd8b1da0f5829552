// A dear call of code from outside changes what has escaped since it was cached.
// args: --effort quick
void tick(void), share(int *);
int shared;

static void wait(void) {
  for (int i = 0; i < 600; i++) {}
  tick();
}

int main(void) {
  wait(), wait();
  share(&shared);
  shared = 1;
  wait();
  return 1 / shared; // ALARM division-by-zero
}
