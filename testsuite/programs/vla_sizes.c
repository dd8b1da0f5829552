/* sizeof of a variable-length array is fixed when its declaration is reached. */
int main(void) {
  int n = 3;
  int grid[n][n + 2];
  typedef char row[n * 2];
  n = 10;
  row text;
  int (*rows)[n] = 0;
  int evaluated = sizeof(char[n++]);
  return sizeof grid + sizeof grid[0] + sizeof text + sizeof *rows + evaluated + n;
}
