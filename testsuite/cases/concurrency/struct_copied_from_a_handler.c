// args: --target arm32 --interrupt measure
// A struct is copied in several steps, by assignment and by `memcpy` alike, and its values get through.
#include <string.h>

struct point { int x, y; };
static struct point latest = {1, 1};
static const struct point origin = {0, 1};
void __disable_irq(void), __enable_irq(void);
volatile int output;

void measure(void) { latest = origin; }

int main(void) {
  struct point copy = latest; // ALARM data-race
  memcpy(&copy, &latest, sizeof copy); // ALARM data-race
  __disable_irq();
  copy = latest;
  __enable_irq();
  output = 10 / copy.y;
  output = 10 / copy.x; // ALARM division-by-zero
}
