/* abs, div and assert. */
#include <assert.h>
#include <stdlib.h>

static_assert(EXIT_SUCCESS == 0, "status");

int main(void) {
  int negative = -47;
  div_t parts = div(negative, 5);
  assert(parts.quot * 5 + parts.rem == negative);
  assert(abs(negative) > 0 && "a message");
  return abs(parts.quot) * 10 - parts.rem + labs(-20L) + llabs(negative * 1LL);
}
