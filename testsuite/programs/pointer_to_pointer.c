/* Writes through two and three levels of indirection. */
static void advance(const char **cursor, int by) { *cursor += by; }

static void swap(int **a, int **b) {
  int *held = *a;
  *a = *b;
  *b = held;
}

int main(void) {
  int x = 3, y = 40, *p = &x, *q = &y, **pp = &p, ***ppp = &pp;
  const char *text = "0123456789";
  swap(&p, &q);
  ***ppp += 5;
  *q *= 2;
  advance(&text, x);
  return y + *text;
}
