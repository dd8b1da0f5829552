// The product is positive, but neither length is.
int main(void) {
  int rows = -2, columns = -3;
  int grid[rows][columns]; // ALARM invalid-argument
  return 0;
}
