/* A macro is not expanded inside itself, and needs its parentheses. */
static int value = 3, ping = 1, pong = 2;
static int twice(int x) { return x + 100; }

#define value (value + 4)
#define ping (pong * 2)
#define pong (ping + 5)
#define twice(x) ((x) * 2)
#define CALL twice
#define EMPTY

int main(void) {
  int total = value + ping + pong + CALL(twice(2)) + (twice)(1) + twice EMPTY(0);
#undef value
  return total + value;
}
