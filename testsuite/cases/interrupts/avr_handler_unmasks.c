// args: --target avr
// A handler that unmasks can be pre-empted by itself. Nothing runs before the first `sei`.
static unsigned char depth, nested, *log;
static unsigned char trail[1], other[1], bytes[4];
__attribute__((signal)) void __vector_1(void) {
  unsigned char at = depth;
  depth = 1;
  __asm__ volatile("sei");
  trail[at] = *log; // ALARM out-of-bounds
  depth = 0;
}
__attribute__((interrupt)) void __vector_2(void) {
  unsigned char at = nested;
  nested = 1;
  other[at] = 1; // ALARM out-of-bounds
  nested = 0;
}
int main(void) {
  log = bytes;
  __asm__ volatile("sei");
  for (;;) {}
}
