// A `const` argument stays as it is, but what its members point to may not.
struct request { int *answer; };
void serve(const struct request *);

int main(void) {
  int answer = 1;
  struct request request = {&answer};
  serve(&request);
  return 1 / answer; // ALARM division-by-zero
}
