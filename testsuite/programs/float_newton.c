/* Newton's method runs until it stops moving. */
static double root(double value, int *rounds) {
  double guess = value, previous;
  do {
    previous = guess;
    guess = (guess + value / guess) / 2;
    ++*rounds;
  } while (guess < previous);
  return previous;
}

int main(void) {
  int rounds = 0;
  long digits = (long)(root(2, &rounds) * 1e15) + (long)root(1e10, &rounds);
  return (digits + rounds) % 250 + 1;
}
