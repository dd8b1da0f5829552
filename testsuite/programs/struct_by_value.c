/* Structs are copied by assignment, as arguments and as results. */
struct vector {
  int parts[3];
  char tag;
};

static struct vector doubled(struct vector v) {
  for (int i = 0; i < 3; i++) v.parts[i] *= 2;
  v.tag++;
  return v;
}

int main(void) {
  struct vector a = {{1, 2, 3}, 10}, b, c;
  c = b = doubled(doubled(a));
  b.parts[0] = 50;
  a = doubled(a);
  return a.parts[2] + b.parts[0] + c.parts[0] + c.tag + doubled(c).parts[1];
}
