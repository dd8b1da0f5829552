/* A ring buffer whose byte counters wrap. */
static struct {
  unsigned char head, tail;
  short slots[8];
} ring;

static int used(void) { return (unsigned char)(ring.head - ring.tail); }

int main(void) {
  long total = 0;
  for (short i = 0; i < 700; i++) {
    if (used() == 8)
      while (used() > 3) total += ring.slots[ring.tail++ & 7];
    ring.slots[ring.head++ & 7] = i;
  }
  return (total + used()) % 250 + 1;
}
