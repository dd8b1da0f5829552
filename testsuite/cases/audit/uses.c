// Each use that needs the true value.
#include "case.h"

static volatile uint32_t port;
static const char table[256];
void send(uint32_t word);

int main(void) {
  int a = int_in(-9, 9);
  uint32_t compared = a; // WRAP escapes
  port = compared < 5u;
  uint32_t divisor = a; // WRAP escapes
  port = 100u / (divisor | 1u);
  uint32_t shifted = a; // WRAP escapes
  port = shifted >> 1;
  uint8_t index = a; // WRAP escapes
  port = (uint32_t)table[index];
  uint32_t real = a; // WRAP escapes
  port = (float)real > 1.0f;
  uint32_t written = a; // WRAP escapes
  port = written;
  uint32_t sent = a; // WRAP escapes
  send(sent);
  uint8_t selector = a; // WRAP escapes
  switch (selector) {
  case 255: port = 1;
  }
  uint8_t count = a; // WRAP escapes
  if (count < 8) port = 1u << count;
  uint32_t unused = a; // WRAP cancelled
  (void)unused;
  uint8_t status = a; // WRAP escapes
  return status;
}
