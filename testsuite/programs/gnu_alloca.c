/* alloca gives memory that lasts until the function returns. */
#include <alloca.h>

static int triangle(int n) {
  int *rows[4], total = 0;
  for (int i = 0; i < 4; i++) {
    rows[i] = alloca((i + 1) * sizeof(int));
    rows[i][i] = n + i;
  }
  for (int i = 0; i < 4; i++) total += rows[i][i];
  return total;
}

int main(void) { return triangle(3) + triangle(20); }
