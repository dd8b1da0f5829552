/* Assembly that changes nothing: at file scope, as a statement and as a name. */
asm("");
static int renamed(int) __asm__("another_name");
static int renamed(int x) { return x + 8; }

int main(void) {
  int value = 30;
  asm("nop");
  __asm__ __volatile__("" : : "r"(value));
  asm inline("");
  return renamed(value);
}
