/* Aliases, and weak symbols with and without a definition. */
int original(int x) { return x * 4; }
int twin(int) __attribute__((alias("original")));
__attribute__((weak)) int fallback(void) { return 6; }
extern int absent(void) __attribute__((weak));

int main(void) {
  int total = twin(10) + fallback();
  if (absent) total += absent();
  return total;
}
