/* Keywords with underscores, __extension__ and __alignof__ of an expression. */
__extension__ typedef __signed__ long long wide;
static __const__ int fixed = 9;
static __inline__ int read(__const int *__restrict__ p) { return *p; }

int main(void) {
  double values[2];
  struct { char c; short s; } pair;
  int total = __extension__ (int)1 + __extension__ 2;
  __extension__ wide big = 5;
  total += __alignof__(values) + __alignof__(pair.s) * 10 + __alignof(wide) + __alignof__ values[0];
  return total + big + read(&fixed) + sizeof __FUNCTION__;
}
