/* A parameter hides a typedef of the same name. */
typedef char T;

static int minus(int T) { return (T)-1; }
static int size(long T) { return sizeof(T); }
static int product(int T, int x) {
  T * x;
  return T * x;
}

int main(void) {
  T after = (T)-1;
  return minus(50) + size(0) + product(6, 7) + after + sizeof(T);
}
