/* Division truncates toward zero and the remainder follows the dividend. */
int main(void) {
  static const int values[] = {-17, -5, -1, 3, 7, 22};
  unsigned hash = 0;
  for (int i = 0; i < 6; i++)
    for (int j = 0; j < 6; j++) {
      hash = hash * 31 + values[i] / values[j];
      hash = hash * 31 + values[i] % values[j];
    }
  return hash % 250 + 1;
}
