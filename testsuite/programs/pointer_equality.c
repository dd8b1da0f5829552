/* Pointers to different objects differ, and none is null. */
static int first[2], second[2];
static int function(void) { return 1; }
static int other(void) { return 2; }

int main(void) {
  int local, *none = 0;
  void *any = first;
  int (*call)(void) = function;
  int bits = (first != second) | (any == &first[0]) << 1 | (&local != none) << 2 | !none << 3;
  bits |= (call == function) << 4 | (call == other) << 5 | (&first[1] != &second[1]) << 6;
  return bits;
}
