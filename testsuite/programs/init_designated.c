/* Designators in any order, nested, and overriding earlier ones. */
struct config {
  int id;
  struct { short low, high; } ranges[3];
  char name[4];
};

int main(void) {
  struct config c = {.name = "ab", .ranges[1].high = 7, {8, 9}, .id = 1, .ranges[0] = {.high = 3}, .name[2] = 5};
  int sparse[] = {[4] = 10, 11, [1] = 12, 13, [4] = 14};
  unsigned hash = c.id + c.name[1] + c.name[2] + c.name[3];
  for (int i = 0; i < 3; i++) hash = hash * 7 + c.ranges[i].low * 3 + c.ranges[i].high;
  for (unsigned i = 0; i < sizeof sparse / sizeof *sparse; i++) hash = hash * 7 + sparse[i];
  return hash % 250 + 1;
}
