/* Both spellings of thread-local storage. */
static _Thread_local int standard = 11;
static __thread int gnu[3] = {1, 2};

static int next(void) {
  static __thread int calls;
  return ++calls;
}

int main(void) {
  int *p = &standard;
  for (int i = 0; i < 3; i++) gnu[i] += next() * *p;
  return gnu[0] + gnu[1] + gnu[2];
}
