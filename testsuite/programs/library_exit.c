/* exit ends the program from deep in a call. */
#include <stdlib.h>

static int visited;

static void search(int value) {
  visited++;
  if (value % 37 == 0) exit(value / 37 + visited);
}

int main(void) {
  for (int i = 5;; i += 12) search(i);
}
