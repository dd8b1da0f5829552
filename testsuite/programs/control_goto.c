/* Jumps forward, backward and out of nested loops. */
int main(void) {
  int tries = 0, found = 0;
again:
  tries++;
  for (int i = 1; i < 10; i++)
    for (int j = 1; j < 10; j++)
      if (i * j == 58 + tries) {
        found = i * 10 + j;
        goto done;
      }
  goto again;
done:
  return found + tries;
}
