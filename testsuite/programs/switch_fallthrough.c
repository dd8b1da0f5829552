/* Cases fall through, and default may stand anywhere. */
static int score(int x) {
  int result = 0;
  switch (x) {
  case -1: result += 1;
  default: result += 2;
  case 3: result += 4; break;
  case 'a':
  case 2 + 3: result += 8;
  case 6: { result += 16; }
  }
  return result;
}

int main(void) {
  int total = score('a');
  for (int x = -2; x < 8; x++) total += score(x);
  return total;
}
