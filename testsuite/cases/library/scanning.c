// scanf initialises as many arguments as it returns, and %s needs a width.
#include <stdio.h>
#include <string.h>

#include "case.h"

static int sink, hours[100];

int main(void) {
  int x, y;
  char word[8];
  int count = scanf("%d %d", &x, &y);
  if (count >= 1) sink = x & 1;
  if (count == 1 && coin()) sink = y & 1;  // ALARM uninitialized
  if (scanf("%7s", word) == 1) sink = (int)strlen(word);
  if (coin()) scanf("%8s", word);  // ALARM out-of-bounds
  if (coin()) scanf("%s", word);   // ALARM out-of-bounds
  if (coin()) scanf("%ld", &x);    // ALARM out-of-bounds
  if (coin()) scanf("%d", sink);   // ALARM invalid-argument
  if (sscanf("ab cd", "%s", word) == 1) puts(word);
  if (scanf("%2d", &x) == 1 && x >= 0) hours[x] = 1;
  return 0;
}
