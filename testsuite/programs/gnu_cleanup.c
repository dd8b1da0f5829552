/* The cleanup attribute runs in reverse order on every way out. */
static unsigned trace;

static void record(int *id) { trace = trace * 10 + *id; }

static int work(void) {
  int outer __attribute__((cleanup(record))) = 1;
  for (int i = 2; i < 9; i++) {
    __attribute__((cleanup(record))) int inner = i;
    if (i == 2) continue;
    if (i == 4) return trace;
  }
  return 0;
}

int main(void) {
  int seen = work();
  return (trace + seen) % 250 + 1;
}
