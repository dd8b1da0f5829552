// A status that is tested after paths have met tells which path it was.
#include "case.h"
static int parse(const char *text, size_t size) {
  size_t at = uint_in(0, 2000), end;
  int status = -1, is_long = 0;
  if (at < size) {
    status = 0;
    end = at + 1;
  }
  if (status == 0 && size - at > 3) {
    is_long = 1;
    end = at + 4;
  }
  if (coin()) status = -2;
  if (status == 0 && coin()) return text[end - 1];
  if (is_long && coin()) return text[at + 3];
  if (is_long && coin()) return text[at + 4]; // ALARM out-of-bounds
  if (status != -1 && coin()) return end > 1; // ALARM uninitialized
  return status == 0 ? text[end] : 0; // ALARM out-of-bounds
}
int main(void) {
  size_t size = uint_in(1, 1000);
  char *text = calloc(size, 1);
  return text && parse(text, size);
}
