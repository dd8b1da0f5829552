/* && and || evaluate their right side only when they must. */
static unsigned trace;

static int mark(int id, int result) {
  trace = trace * 10 + id;
  return result;
}

int main(void) {
  int *none = 0;
  int a = mark(1, 0) && mark(2, 1);
  int b = mark(3, 5) || mark(4, 1);
  int c = (mark(5, 0) || mark(6, 2)) && !mark(7, 0);
  int d = none && *none;
  return (trace + a + b * 2 + c * 4 + d * 8) % 250 + 1;
}
