/* Arrays of structs that hold arrays of structs. */
static struct shelf {
  char label;
  struct bin {
    short counts[3];
    long weight;
  } bins[4];
} shelves[3];

int main(void) {
  long total = 0;
  for (int i = 0; i < 36; i++) {
    struct bin *bin = &shelves[i % 3].bins[i % 4];
    bin->counts[i / 12] = i;
    bin->weight += i;
  }
  shelves[0].bins[1] = shelves[2].bins[3];
  for (struct shelf *s = shelves; s != shelves + 3; s++) total += s->bins[1].weight + s->bins[1].counts[2];
  return total % 250 + 1;
}
