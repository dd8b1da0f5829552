/* Decimal and hexadecimal float literals in each type. */
int main(void) {
  double values[] = {1., .5, 1e1, 1.25E+1, 250e-2, 0x1p3, 0x.8p1, 0xa.cP-1, 010.5, 1.5f, 2.25L};
  double sum = 0;
  for (int i = 0; i < 11; i++) sum += values[i];
  int sizes = sizeof 1.f + sizeof 1. + sizeof 1.l;
  int ties = 9007199254740993.0 == 9007199254740992.0;
  int beyond = 9007199254740993.0000001 > 9007199254740992.0;
  return (int)(sum * 2) + sizes + ties + 2 * beyond;
}
