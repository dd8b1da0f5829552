/* Arguments and results are converted to their declared types. */
static unsigned char low(unsigned char x) { return x; }
static short shrink(long x) { return x; }
static int whole(double x) { return x; }
static float half(float x) { return x / 2; }
static void set(int *out, int value) {
  if (value < 0) return;
  *out = value;
}

int main(void) {
  int out = 1;
  set(&out, 9.9);
  set(&out, -1);
  return low(0x1234) + shrink(0x10005) + whole(half(45)) + out;
}
