/* break and continue in each kind of loop. */
int main(void) {
  int total = 0, i = 0;
  do {
    if (++i % 3 == 0) continue;
    total += i;
  } while (i < 9);
  while (1) {
    for (int j = 0;; j++) {
      if (j & 1) continue;
      if (j > i) break;
      total += j;
    }
    if (--i < 6) break;
  }
  do total++;
  while (0);
  return total;
}
