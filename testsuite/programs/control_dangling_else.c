/* An else belongs to the nearest if. */
static int grade(int a, int b) {
  int result = 1;
  if (a)
    if (b) result = 2;
    else result = 3;
  if (a > b) ;
  else if (a == b) result *= 2;
  else result *= 5;
  return result;
}

int main(void) { return grade(0, 0) + grade(0, 1) * 3 + grade(1, 0) * 9 + grade(1, 1) * 27; }
