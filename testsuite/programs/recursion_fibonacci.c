/* A function that calls itself twice. */
static int calls;

static int fibonacci(int n) {
  calls++;
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

int main(void) {
  int value = fibonacci(10);
  return value + calls;
}
