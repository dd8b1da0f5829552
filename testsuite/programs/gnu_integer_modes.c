/* The mode attribute chooses an integer's width. */
typedef int byte __attribute__((mode(QI)));
typedef unsigned half __attribute__((__mode__(__HI__)));
typedef int wide __attribute__((mode(DI)));

int main(void) {
  byte b = (byte)200;
  half h = (half)-1;
  wide w = (wide)1 << 40;
  return -b + h / 1000 + (w >> 36) + sizeof b + sizeof h + sizeof w;
}
