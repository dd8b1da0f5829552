/* Constructors run before main, by priority. */
static int state = 1;

__attribute__((constructor(200))) static void second(void) { state *= 7; }
__attribute__((constructor)) static void last(void) { state -= 3; }
__attribute__((constructor(101))) static void first(void) { state += 10; }

int main(void) {
  int doubled = state * 2;
  return doubled + 1;
}
