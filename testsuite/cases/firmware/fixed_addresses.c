// args: --target arm32
// Memory at a fixed address is valid, but holds no valid pointer; null plus an offset is no fixed address.
#include <stdint.h>
#include <string.h>
#define STATUS (*(volatile uint32_t *)0x40020000u)
struct settings { uint32_t magic; const char *name; _Bool is_on; };
static struct big { char padding[8192]; int last; } big;
static int counts[2];
volatile int sink;

int main(void) {
  const struct settings *stored = (const struct settings *)0x0800FC00;
  struct settings copy;
  memcpy(&copy, stored, sizeof copy);
  for (const uint32_t *word = (const uint32_t *)0x08000000; word < (const uint32_t *)0x08010000; word++) sink = *word > 0;
  if (STATUS && stored->name) sink = stored->name[0]; // ALARM invalid-pointer
  if (STATUS && copy.name) sink = copy.name[0]; // ALARM invalid-pointer
  if (STATUS) sink = counts[stored->is_on]; // ALARM out-of-bounds
  if (STATUS) sink = counts[copy.is_on]; // ALARM out-of-bounds
  struct big *maybe = STATUS ? &big : 0;
  int *last = &maybe->last; if (STATUS) sink = *last; // ALARM null-dereference
  if (STATUS) sink = *(int *)8; // ALARM null-dereference
  if (STATUS) sink = *(int *)-4; // ALARM invalid-pointer
  ((void (*)(void))0x1FFFF001)();
  for (;;) {}
}
