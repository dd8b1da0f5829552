// A write of unknown place or length may change only a part of a wider value.
#include <assert.h>
#include <string.h>
unsigned choose(void);

static void one_byte(void) {
  union { unsigned whole; unsigned char bytes[4]; } word = {0x11111111};
  word.bytes[choose() % 4] = 0x22;
  assert(word.whole != 0x11221111); // ALARM assertion
}

static void some_bytes_set(void) {
  unsigned word = 0x11111111;
  memset(&word, 0, choose() % 5);
  assert(word != 0x11110000); // ALARM assertion
}

static void some_bytes_copied(void) {
  unsigned word = 0x11111111, other = 0x22222222;
  memcpy(&word, &other, choose() % 5);
  assert(word != 0x11112222); // ALARM assertion
}

static int whole_pointers_cleared(void) {
  static int target;
  int *slots[3] = {&target, &target, &target};
  memset(slots, 0, choose() % 4 * sizeof *slots);
  int *middle = slots[1];
  return middle ? *middle : 0;
}

int main(void) {
  one_byte();
  some_bytes_set();
  some_bytes_copied();
  return whole_pointers_cleared();
}
