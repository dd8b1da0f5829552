/* Case labels inside a loop. */
static void copy(short *to, const short *from, int count) {
  int rounds = (count + 3) / 4;
  switch (count % 4) {
  case 0: do { *to++ = *from++;
  case 3:      *to++ = *from++;
  case 2:      *to++ = *from++;
  case 1:      *to++ = *from++;
          } while (--rounds > 0);
  }
}

int main(void) {
  short from[11] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, to[11] = {0};
  int total = 0;
  copy(to, from, 10);
  for (int i = 0; i < 11; i++) total += to[i] * (i % 3 + 1);
  return total;
}
