/* Atomic objects in a program with one thread. */
#include <stdatomic.h>

static atomic_int counter = 5;
static _Atomic(unsigned char) small;

int main(void) {
  int expected = 7;
  counter += 2;
  small--;
  int before = atomic_fetch_add(&counter, 10);
  int first = atomic_compare_exchange_strong(&counter, &expected, 1);
  int second = atomic_compare_exchange_strong(&counter, &expected, 40);
  int old = atomic_exchange(&small, 3);
  return before + first * 100 + second + expected + atomic_load(&counter) + old / 5 + small;
}
