// A function without a body stores only valid `_Bool`s and pointers, also after a merge. Raw bytes stay raw.
#include <string.h>
#include "case.h"
struct settings { _Bool is_on; char *name; };
void load(struct settings *);
static int counts[2];

int main(void) {
  struct settings settings;
  load(&settings);
  int first = counts[settings.is_on] + counts[settings.is_on];
  if (settings.name) first += *settings.name;
  load(&settings);
  if (coin()) memset(&settings, int_in(0, 255), sizeof settings);
  if (coin()) return counts[settings.is_on]; // ALARM out-of-bounds
  return settings.name ? *settings.name : first; // ALARM invalid-pointer
}
