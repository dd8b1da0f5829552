// A dear call is reused only while all that it reads, itself or through a cached callee, is the same.
// args: --effort quick
int divisor = 1, inner_divisor = 1;
int input(void);

#define WORK for (int i = 0; i < 600; i++) {}

static int direct(void) {
  WORK
  return 1 / divisor; // ALARM division-by-zero
}

static int inner(void) {
  WORK
  return 1 / inner_divisor; // ALARM division-by-zero
}

static int outer(void) {
  WORK
  return inner();
}

int main(void) {
  if (input()) {
    direct(), direct();
    divisor = 0;
    return direct();
  }
  inner(), inner();
  outer(), outer();
  inner_divisor = 0;
  return outer();
}
