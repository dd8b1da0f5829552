/* Sorts pseudo-random numbers in place. */
int main(void) {
  unsigned values[40], seed = 7, hash = 0;
  for (int i = 0; i < 40; i++) values[i] = (seed = seed * 1103515245 + 12345) >> 20;
  for (int i = 1; i < 40; i++) {
    unsigned moved = values[i];
    int j = i;
    for (; j > 0 && values[j - 1] > moved; j--) values[j] = values[j - 1];
    values[j] = moved;
  }
  for (int i = 0; i < 40; i++) hash = hash * 3 + values[i];
  return hash % 250 + 1;
}
