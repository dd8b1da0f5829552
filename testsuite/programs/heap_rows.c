/* Zeroed rows from one allocation wrapper stay apart. */
#include <stdlib.h>

static void *zeroed(size_t count, size_t size) {
  void *block = calloc(count, size);
  if (!block) abort();
  return block;
}

int main(void) {
  int **rows = zeroed(7, sizeof *rows);
  for (int i = 0; i < 7; i++) {
    rows[i] = zeroed(i + 2, sizeof **rows);
    rows[i][0] = 1;
    for (int j = 1; j <= i; j++) rows[i][j] = rows[i - 1][j - 1] + rows[i - 1][j];
  }
  int result = rows[6][3] * rows[4][2] + rows[5][6];
  for (int i = 0; i < 7; i++) free(rows[i]);
  free(rows);
  free(NULL);
  return result;
}
