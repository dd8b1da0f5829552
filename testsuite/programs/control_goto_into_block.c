/* A jump into a loop's body, past a declaration. */
int main(void) {
  int i = 5, total = 0;
  goto middle;
  for (i = 0; i < 9; i++) {
    int local;
    total += 10;
  middle:
    local = i * 2;
    total += local;
  }
  return total;
}
