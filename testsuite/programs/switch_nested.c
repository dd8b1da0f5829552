/* Nested switches, continue through a switch, and a declaration before the first case. */
int main(void) {
  int total = 0;
  for (int i = 0; i < 12; i++) {
    switch (i % 3) {
      int shared;
    case 0:
      switch (i / 3) {
      case 1: continue;
      case 2: total += 20; break;
      }
      break;
    case 1:
      shared = i * 2;
      total += shared;
    }
    total++;
  }
  return total;
}
