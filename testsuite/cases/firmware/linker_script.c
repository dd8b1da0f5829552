// args: --target arm32 -T firmware/board.ld
// A script's symbols are numbers, places in memory, or the ends of a table, which is sorted as the script says.
#include <assert.h>
#include <stdint.h>
#include <string.h>
extern char stack_bytes, variables, after_variables, image;
extern const uint32_t settings;
extern void (*const first_step[])(void), (*const last_step[])(void);
static int clock;
volatile int sink;

static void start_uart(void) { sink = 1000 / clock; }
static void start_clock(void) { clock = 8; }
__attribute__((section(".steps.2"), used)) static void (*const uart)(void) = start_uart;
__attribute__((section(".steps.1"), used)) static void (*const clocks)(void) = start_clock;

int main(void) {
  memcpy(&variables, &image, &after_variables - &variables);
  assert((uintptr_t)&stack_bytes == 1024 && (uintptr_t)&settings == 0x0800FC00);
  assert(last_step - first_step == 2);
  for (void (*const *step)(void) = first_step; step != last_step; step++) (*step)();
  if (sink) first_step[2](); // ALARM out-of-bounds
  return 1000 / settings; // ALARM division-by-zero
}
