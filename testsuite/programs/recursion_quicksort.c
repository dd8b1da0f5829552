/* Recursion over parts of one array. */
static void sort(int *low, int *high) {
  if (high - low < 2) return;
  int *split = low, pivot = high[-1];
  for (int *p = low; p < high; p++)
    if (*p <= pivot) {
      int held = *p;
      *p = *split;
      *split++ = held;
    }
  sort(low, split - 1);
  sort(split, high);
}

int main(void) {
  int values[] = {31, -4, 15, 9, 26, 5, 35, 8, 9, 7, -3, 23};
  unsigned hash = 0;
  sort(values, values + 12);
  for (int i = 0; i < 12; i++) hash = hash * 5 + values[i];
  return hash % 250 + 1;
}
