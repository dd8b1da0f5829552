// The bytes of a wrapped value may be looked at, but they escape when they reach a device.
#include "case.h"
#include <string.h>

static volatile uint8_t port;
static volatile uint32_t control, mailbox;

static void send(const void *bytes, int count) {
  for (int at = 0; at < count; at++) port = ((const uint8_t *)bytes)[at];
}

int main(void) {
  uint16_t sent = int_in(0, 70000); // WRAP escapes
  send(&sent, sizeof sent);

  uint16_t tested = int_in(0, 70000); // WRAP cancelled
  port = *(uint8_t *)&tested == 0;

  union { struct { unsigned divider : 4, rest : 28; }; uint32_t word; } value = {0};
  value.divider = int_in(0, 20); // WRAP escapes
  control = (value.word | 0x100) & 0xfff;

  uint8_t parts[4] = {0};
  parts[1] = int_in(0, 300); // WRAP escapes
  uint32_t word;
  memcpy(&word, parts, sizeof word);
  control = word >> 8;

  uint32_t copied = int_in(-5, 5); // WRAP escapes
  memcpy((void *)&mailbox, &copied, sizeof copied);
  return 0;
}
