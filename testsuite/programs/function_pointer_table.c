/* Calls through an array of function pointers. */
static int add(int a, int b) { return a + b; }
static int subtract(int a, int b) { return a - b; }
static int multiply(int a, int b) { return a * b; }

static int (*const operations[])(int, int) = {add, &subtract, *multiply};

int main(void) {
  int value = 2;
  for (int i = 0; i < 8; i++) value = operations[i % 3](value, i + 1);
  return (**operations)(value, (*operations[1])(9, 4));
}
