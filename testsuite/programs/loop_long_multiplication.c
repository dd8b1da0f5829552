/* A factorial in decimal digits, with carries. */
int main(void) {
  unsigned char digits[48] = {1};
  int length = 1, sum = 0;
  for (int factor = 2; factor <= 35; factor++) {
    int carry = 0;
    for (int i = 0; i < length || carry; i++) {
      carry += digits[i] * factor;
      digits[i] = carry % 10;
      carry /= 10;
      if (i == length) length++;
    }
  }
  for (int i = 0; i < length; i++) sum += digits[i];
  return sum + length;
}
