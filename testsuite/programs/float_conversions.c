/* Conversions between integers and floats round or truncate. */
int main(void) {
  int odd = 16777217;
  unsigned long long top = 0xffffffffffffff00;
  double negative = -3.99, small = -0.5;
  float rounded = odd;
  double near = top >> 1;
  int result = (odd - (int)rounded) + (int)negative * -10 + (unsigned)small;
  result += (unsigned long long)near >> 58;
  result += (unsigned char)200.7f / 2;
  return result + ((float)0.1 > 0.1);
}
