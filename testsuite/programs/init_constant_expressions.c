/* Constant expressions in sizes, widths, cases and initialisers. */
enum { N = (1 << 4) / 3 + (int)2.9 };
static char buffer[N > 5 ? N * 2 : -1];
static double ratio = 1 / 4 + 1.0 / 4 * N;
static int guarded = 0 && 1 / 0;
static unsigned char wrapped = -3 * (char)100;
static long offset = (long)&((struct { int a, b[4]; } *)0)->b[2];
_Static_assert(sizeof buffer == 14, "size");

int main(void) {
  struct { unsigned field : N - 4; } s = {-1};
  return sizeof buffer + (int)(ratio * 4) + guarded + wrapped / 2 + offset + s.field;
}
