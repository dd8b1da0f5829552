/* An automatic object is initialised again in each round. */
struct point {
  int x, y;
};

int main(void) {
  int total = 0;
  for (int i = 1; i < 6; i++) {
    int row[4] = {i, i * i};
    struct point origin = {i, 1}, both[2] = {origin, {.y = row[1]}};
    row[3] += i;
    both[1].x += 2;
    total += row[3] + both[0].x + both[1].x + both[1].y;
  }
  return total;
}
