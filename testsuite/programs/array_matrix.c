/* Multiplication of two-dimensional arrays passed by pointer. */
static void multiply(int out[][3], int (*a)[3], int b[static 3][3]) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      out[i][j] = 0;
      for (int k = 0; k < 3; k++) out[i][j] += a[i][k] * b[k][j];
    }
}

int main(void) {
  int m[3][3] = {{1, 2, 0}, {0, 1, 3}, {4, 0, 1}}, square[3][3], cube[3][3];
  multiply(square, m, m);
  multiply(cube, square, m);
  return cube[0][0] + cube[1][2] * 2 + *(*(cube + 2) + 1) * 3 + 1[cube][0];
}
