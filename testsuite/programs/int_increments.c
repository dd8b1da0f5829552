/* Prefix and postfix operators on integers, floats, pointers and _Bool. */
int main(void) {
  int values[] = {3, 5, 8, 13};
  int *p = values;
  signed char small = 127;
  _Bool flag = 0;
  double real = 1.5;
  int a = *p++;
  int b = ++*p;
  int c = (*++p)--;
  small++;
  flag--;
  flag++;
  real++;
  return a + b * c + values[2] - small + flag + (int)(--real * 4);
}
