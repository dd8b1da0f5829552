// A summary covers the results of every depth.
// args: --effort quick
int input(void);

static int height(void) {
  if (input()) return 0;
  int below = height();
  return below < 1000 ? below + 1 : below;
}

int main(void) {
  return 1 / (height() - 500); // ALARM division-by-zero
}
