/* Variably modified parameters give the stride of a matrix. */
static int trace(int, int, int[*][*]);

static int trace(int rows, int columns, int m[rows][columns]) {
  int total = 0;
  for (int i = 0; i < rows; i++) total += m[i][i];
  return total + (int)(&m[2] - m);
}

int main(void) {
  int rows = 4, columns = 6;
  int m[rows][columns];
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++) m[i][j] = i * 10 + j;
  return trace(rows, columns, m);
}
