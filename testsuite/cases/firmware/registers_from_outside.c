// args: --target arm32
// Registers that the linker places, or that a caller hands in, start transfers too. Memory that start-up code leaves
// alone holds raw bytes.
#include <stdint.h>
struct channel { volatile uint32_t control, memory; };
extern struct channel CHANNEL;
static uint8_t first[2] = {1, 1}, second[2] = {1, 1};
__attribute__((section(".noinit"))) static struct { const char *message; } crash;

int placed(void) {
  CHANNEL.memory = (uint32_t)first;
  first[0] = 1;
  return 1 / first[0]; // ALARM division-by-zero
}
int handed_in(struct channel *channel) {
  channel->memory = (uint32_t)second;
  second[0] = 1;
  return 1 / second[0]; // ALARM division-by-zero
}
char last_words(void) {
  return crash.message ? *crash.message : 0; // ALARM invalid-pointer
}
