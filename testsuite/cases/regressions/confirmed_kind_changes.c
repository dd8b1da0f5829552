// A later pass sees an invalid pointer where a run has confirmed a dangling one. That is no contradiction.
unsigned long input(void);
static int cells[4], *stale = cells;

static int spoil(void) {
  int local = 5;
  stale = &local;
  return 0;
}

int main(void) {
  int *p = &cells[2], c = 0;
  while (input() & 3) {
    while (input() & 3) {
      int inner = 3;
      p = &inner;
    }
    if (p == stale)
      continue;
  }
  c = *p + spoil(); // ALARM use-after-free
  if (p != &cells[1])
    goto inside;
  while (input() & 3) {
    int *old = p;
    for (unsigned k = 0; k < sizeof p; k++)
      ((unsigned char *)&p)[k] = ((unsigned char *)&stale)[k];
    c = *old; // ALARM use-after-free
  inside:
    c ^= 1;
  }
  return c;
}
