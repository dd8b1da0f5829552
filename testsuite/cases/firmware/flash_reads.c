// args: --target avr
// avr-libc reads flash in assembly. The reads give the table's contents, and are checked.
#include <stdint.h>
#define PIN (*(volatile uint8_t *)0x23)
#define FLASH __attribute__((__progmem__))
#define read_byte(at) ({ uint8_t r; __asm__ volatile("lpm %0, Z" : "=r"(r) : "z"((uint16_t)(at))); r; })
#define read_word(at) ({ uint16_t a = (uint16_t)(at), r; \
  __asm__ volatile("lpm %A0, Z+\n\tlpm %B0, Z" : "=r"(r), "=z"(a) : "1"(a)); r; })
void *memcpy_P(void *, const void *, unsigned);
static const uint8_t divisors[4] FLASH = {1, 2, 4, 8};
static uint8_t in_ram[4] = {1, 2, 4, 8};

static void ratio(uint8_t n) {
  PIN = 100 / n; // ALARM division-by-zero
}
static void (*const commands[1])(uint8_t) FLASH = {ratio};

int main(void) {
  uint8_t copy[4];
  PIN = 100 / read_byte(&divisors[PIN & 3]);
  PIN = read_byte(divisors + (PIN & 7)); // ALARM out-of-bounds
  PIN = 100 / read_byte(in_ram); // ALARM division-by-zero
  PIN = read_byte(PIN << 6);
  memcpy_P(copy, divisors, sizeof copy);
  PIN = 100 / copy[3];
  if (PIN) memcpy_P(copy, divisors + 1, sizeof copy); // ALARM out-of-bounds
  ((void (*)(uint8_t))read_word(commands))(PIN);
  for (;;) {}
}
