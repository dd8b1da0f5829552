#include <stdlib.h>
int count;

void report(void) {
  count = 100 / count; // ALARM division-by-zero
}

void close_down(void) { atexit(report); }

int main(void) {
  atexit(close_down);
  return 0;
}
