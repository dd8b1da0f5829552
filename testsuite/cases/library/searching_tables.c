// bsearch returns null or an element, and a character class needs an unsigned char or EOF.
#include <ctype.h>
#include <string.h>

#include "case.h"

struct unit {
  const char *name;
  int factor;
};

static const struct unit units[] = {{"k", 1000}, {"m", 60}, {"s", 1}};
static int sink;

static int by_name(const void *key, const void *unit) { return strcmp(key, ((const struct unit *)unit)->name); }

int main(void) {
  char key[2] = {(char)int_in(-128, 127), 0};
  const struct unit *found = bsearch(key, units, 3, sizeof units[0], by_name);
  if (found) sink = 1000 / found->factor;
  if (coin()) sink = found->factor;                                   // ALARM null-dereference
  if (coin()) found = bsearch(key, units, 4, sizeof *units, by_name);  // ALARM out-of-bounds
  sink = isalpha((unsigned char)key[0]);
  sink = isalpha(key[0]);  // ALARM invalid-argument
  return 0;
}
