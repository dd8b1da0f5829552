/* asm goto may jump to its label or fall through. */
static int scaled(int x) {
  asm goto("" : : : : done);
done:
  return x * 3;
}

int main(void) {
  int total = 0;
  for (int i = 1; i < 5; i++) total += scaled(i);
  return total;
}
