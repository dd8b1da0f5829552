// args: --disable-domain octagon
// A sum that one path has computed must not bound its operand on a path that is joined with it.
volatile int in;
int table[4];

static int shifted(unsigned char byte) {
  if ((byte << 31) >= 1) return byte; // ALARM signed-overflow
  return 0;
}

static void pass(unsigned twice, int *at) {
  long three = 3;
  int cell;
  at = (three + twice) != 0xfffffffeu ? &cell : &table[0];
  shifted(twice ^ ~0xff);
}

int main(void) {
  unsigned char c = (signed char)in;
  for (int i = 0, n = (unsigned)c % 9; i != n; i++) {}
  c += 7;
  for (int k = 0; k < 4; k++) pass(c + c, &table[c < 4 ? c : 3]);
  return 5 / (c - 128); // ALARM division-by-zero
}
