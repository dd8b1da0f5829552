// Only memmove may copy between overlapping bytes, and nothing may write to a literal.
#include <stdio.h>
#include <string.h>

#include "case.h"

int main(void) {
  char text[32] = "abcdef";
  if (coin()) strcpy(text + 2, text);               // ALARM overlap
  if (coin()) strcat(text, text);                   // ALARM overlap
  if (coin()) sprintf(text, "%s!", text);           // ALARM overlap
  if (coin()) strcpy((char *)"constant", "other");  // ALARM read-only-write
  strcpy(text, "abcdef");
  strcpy(text + 7, text);
  memmove(text + 1, text, 7);
  assert(strcmp(text, "aabcdef") == 0);
  return 0;
}
