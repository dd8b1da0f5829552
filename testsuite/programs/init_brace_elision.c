/* Inner braces may be left out, and what is missing is zero. */
struct item {
  int a[2];
  union { char c; long l; } u;
  char text[3];
};

static struct item items[] = {1, 2, 3, "x", {4}, 5, 6, 7, 8, 9};
static int grid[][3] = {{1}, 2, 3, 4, 5};

int main(void) {
  int scalar = {6};
  unsigned hash = sizeof items + sizeof grid + scalar;
  for (int i = 0; i < 3; i++) hash = hash * 5 + items[i].a[0] + items[i].a[1] * 2 + items[i].u.c + items[i].text[1];
  for (int i = 0; i < 9; i++) hash = hash * 5 + grid[i / 3][i % 3];
  return hash % 250 + 1;
}
