#include "case.h"

struct link { const struct link *next; int value; };
static void set(const int *target) { *(int *)target = 1; } // ALARM read-only-write
static void set_parameter(const int fixed) { *(int *)&fixed = 2; } // ALARM read-only-write
static int read(const int *source) { return *source; }
static int depth(int n) { const int below = n ? depth(n - 1) : 0; return read(&below) & 1; }

static _Noreturn void halt(void) { for (;;) {} }
static _Noreturn void quit(int code) { exit(code); }
static void stop(int code) __attribute__((noreturn));
static void stop(int code) {
  if (code) exit(code);
} // ALARM invalid-call

int main(void) {
  for (int round = 0; round < 3; round++) {
    const int table[3] = {round, int_in(0, 5), 2};
    const struct link ring = {&ring, read(&table[1])};
    assert(read(&table[0]) == round && ring.next->value <= 5);
    if (coin()) set(&table[2]);
    if (coin()) memset((void *)table, 0, sizeof table); // ALARM read-only-write
  }
  if (coin()) set_parameter(1);
  if (coin()) halt();
  if (coin()) quit(1);
  if (coin()) stop(0);
  return depth(int_in(0, 100));
}
