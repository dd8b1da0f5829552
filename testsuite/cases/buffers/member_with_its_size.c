// A member that is passed together with its size has bounds, whatever its type.
#include <string.h>
#include "case.h"
struct header { uint32_t revision, count; const int *scale; };
static void fetch(void *to, size_t size) { memset(to, 1, size); }
static void fetch_one_more(void *to, size_t size) {
  memset(to, 1, size + coin()); // ALARM out-of-bounds
}
int main(void) {
  static const int scale = 2;
  struct header header = {.scale = &scale};
  fetch(&header.revision, sizeof header.revision);
  fetch(&header.revision, 8);
  memset(&header.revision, 0, sizeof header.revision + sizeof header.count);
  fetch_one_more(&header.count, sizeof header.count);
  return 4 / *header.scale;
}
