// What a loop, a stack or a read has initialised ends exactly where it stopped.
#include <string.h>
#include <unistd.h>
#include "case.h"

static int filled_by_a_loop(void) {
  unsigned n = uint_in(1, 5000), count = uint_in(1, 5000), sum = 0;
  unsigned char *data = malloc(n);
  if (!data || count >= n) return 0;
  for (unsigned i = 0; i < count; i++) data[i] = 1;
  for (unsigned i = 0; i < count; i++) sum += data[i];
  return sum + data[count]; // ALARM uninitialized
}

static int with_a_gap(void) {
  char data[4000];
  int count = int_in(3, 3000), gap = int_in(1, 2999);
  for (int i = 0; i < count; i++)
    if (i != gap) data[i] = 1;
  return data[count - 2] + 1; // ALARM uninitialized
}

static int stack(void) {
  char items[40];
  int depth = 0, sum = 0;
  while (coin()) {
    if (coin() && depth < 39) items[depth++] = 1;
    else if (depth > 0) sum = items[--depth] + 1;
  }
  return sum + items[depth]; // ALARM uninitialized
}

static int received(void) {
  char data[100], copy[100];
  ssize_t count = read(0, data, sizeof data - 1);
  if (count <= 0) return 0;
  memcpy(copy, data, count);
  int last = data[count - 1] + copy[count - 1];
  if (coin()) return last + data[count]; // ALARM uninitialized
  return last + copy[count]; // ALARM uninitialized
}

static int overwritten(void) {
  char data[100], nothing[4];
  ssize_t count = read(0, data, sizeof data);
  if (count <= 0) return 0;
  memcpy(data + int_in(0, 90), nothing, 4);
  return data[count - 1] + 1; // ALARM uninitialized
}

int main(void) {
  switch (int_in(0, 4)) {
    case 0: return filled_by_a_loop() == 0;
    case 1: return with_a_gap() == 0;
    case 2: return stack() == 0;
    case 3: return received() == 0;
    default: return overwritten() == 0;
  }
}
