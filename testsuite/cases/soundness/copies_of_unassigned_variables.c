// A variable whose address is never taken may not even be moved before it is assigned. Bytes from memory may.
#include "case.h"
struct pair { int used, spare; };
static void ignore(double value, char *text) { (void)value, (void)text; }
static int status(int is_known) {
  int result;
  if (is_known) result = 0;
  return result; // ALARM uninitialized
}

int main(void) {
  struct pair from, to;
  int moved, late, is_set = coin();
  double ratio;
  char *text;
  (void)late;
  from.used = 1;
  moved = from.spare;
  to.spare = moved;
  if (is_set) late = 1;
  if (is_set) to.used = late;
  if (coin()) to.used = late; // ALARM uninitialized
  if (coin()) ignore(ratio, 0); // ALARM uninitialized
  if (coin()) ignore(0, text); // ALARM uninitialized
  status(coin());
  return 0;
}
