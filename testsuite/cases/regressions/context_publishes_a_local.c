// args: --interrupt tick --disable data-race
// A callee may know its caller's local by another name when it gives it to a handler.
static int *target, table[4];

void tick(void) {
  int *at = target;
  if (at) *at = 100;
}

static void publish(int *at) { target = at; }

int main(void) {
  int index = 0;
  publish(&index);
  table[index] = 1; // ALARM out-of-bounds
  for (;;) {}
}
