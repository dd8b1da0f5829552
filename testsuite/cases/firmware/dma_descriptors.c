// args: --target arm32
// A device follows the addresses in what it is given, also those stored later. It stays within a member array, and
// the core's own registers start no transfer.
#include <stdint.h>
#include <string.h>
#define DESCRIPTORS (*(volatile uint32_t *)0x41004834u)
#define MEMORY (*(volatile uint32_t *)0x40020014u)
#define MPU_BASE (*(volatile uint32_t *)0xE000ED9Cu)
#define STATUS (*(volatile uint32_t *)0x40020000u)
static struct { uint32_t count, to; } descriptor;
static uint8_t early[4] = {1}, late[4] = {1}, guarded[4] = {1}, copied[4];
static struct { int head; uint8_t bytes[8]; int tail; } port = {1, {1}, 1};
volatile int sink;

static void receive(void) {
  uint8_t reply[2];
  MEMORY = (uint32_t)reply;
  sink = 100 / reply[0]; // ALARM division-by-zero
}

int main(void) {
  sink = 100 / early[0];
  descriptor.to = (uint32_t)early;
  DESCRIPTORS = (uint32_t)&descriptor;
  early[0] = 1;
  sink = 100 / early[0]; // ALARM division-by-zero
  sink = 100 / late[0];
  descriptor.to = (uint32_t)late;
  memcpy(copied, late, sizeof copied);
  sink = 100 / copied[0]; // ALARM division-by-zero
  MPU_BASE = (uint32_t)guarded;
  sink = 100 / guarded[0];
  MEMORY = (uint32_t)port.bytes;
  sink = 100 / port.head + 100 / port.tail;
  if (port.bytes[0]) sink = 100 / port.bytes[0]; // ALARM division-by-zero
  if (STATUS) receive();
  for (;;) {}
}
