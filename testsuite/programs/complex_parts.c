/* Complex values are built, added, multiplied and taken apart. */
int main(void) {
  _Complex double a, b = 2;
  __real__ a = 3;
  __imag__ a = 4;
  __imag__ b = -1;
  _Complex double product = a * b + a;
  _Complex float narrow = product - 1;
  int equal = a == a && a != b;
  return (int)(__real__ narrow * 10 + __imag__ narrow) + equal + sizeof narrow;
}
