/* Arithmetic and logical shifts, whose type is the left operand's. */
int main(void) {
  int negative = -1000;
  unsigned top = 0x80000000u;
  unsigned long long wide = 1;
  long long count = 3;
  int a = negative >> 4;
  int b = top >> 28;
  int c = (wide << 63) >> 59;
  int d = (top << 1) + (5 << count) + sizeof(1 << count);
  return -a + b + c + d;
}
