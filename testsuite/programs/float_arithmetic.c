/* The four operations round in their own type. */
int main(void) {
  float tenth = 0.1f, sum = 0;
  double wide = 0;
  for (int i = 0; i < 100; i++) {
    sum += tenth;
    wide += 0.1;
  }
  int low = (int)((sum - 10) * 1e7f);
  int high = (int)((10 - wide) * 1e15);
  return low + high * 3 + (tenth != 0.1) + (int)(1.0f / 3 * 30);
}
