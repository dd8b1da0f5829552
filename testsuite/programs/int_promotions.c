/* Narrow operands are promoted to int before arithmetic. */
int main(void) {
  unsigned char a = 200, b = 100;
  signed char c = -100;
  unsigned short d = 65535;
  int sum = a + b;
  unsigned char narrow = a + b;
  int complement = ~a;
  int shifted = d << 8 >> 20;
  return sum - narrow + complement + (c * c) / 1000 + shifted + (int)sizeof(+a) + (-d < 0);
}
