// The first pass cannot follow this recursion to its end, so it proves nothing about what comes after.
static int descend(int depth, ...) {
  return depth < 6000 ? descend(depth + 1, 0) : 0;
}

int main(void) {
  return 1 / descend(0); // ALARM division-by-zero
}
