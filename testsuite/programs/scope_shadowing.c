/* Inner declarations hide outer ones, and tags, labels and members stay apart. */
int x = 1;
struct x { int x; };

int main(void) {
  int total = x;
  struct x x = {20};
  for (int x = 3; x < 5; x++) {
    int y = x, x = y * 2;
    total += x;
  }
  {
    extern int x;
    struct x { char x[7]; };
    total += x + sizeof(struct x);
    goto x;
  }
x:
  return total + x.x + sizeof(struct x);
}
