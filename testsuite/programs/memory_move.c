/* memmove between overlapping ranges, and memcpy across element boundaries. */
#include <string.h>

int main(void) {
  short values[8] = {1, 2, 3, 4, 5, 6, 7, 8};
  unsigned word, hash = 0;
  memmove(values + 2, values, 5 * sizeof *values);
  memmove(values, values + 3, 4 * sizeof *values);
  memcpy(&word, (char *)values + 1, sizeof word);
  memcpy(values + 7, &word, 0);
  for (int i = 0; i < 8; i++) hash = hash * 9 + values[i];
  return (hash + word) % 250 + 1;
}
