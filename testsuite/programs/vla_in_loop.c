/* A variable-length array has a new size in each round. */
int main(void) {
  int total = 0, n = 1;
again: {
  long squares[n];
  for (int i = 0; i < n; i++) squares[i] = i * i;
  total += squares[n - 1] + sizeof squares / sizeof *squares;
  if (++n < 8) goto again;
}
  return total;
}
