/* A struct with a pointer is copied byte by byte and then used. */
struct view {
  int *data;
  long length;
};

static void copy(void *to, const void *from, unsigned size) {
  unsigned char *out = to;
  const unsigned char *in = from;
  while (size--) *out++ = *in++;
}

int main(void) {
  int data[] = {4, 9, 61};
  struct view original = {data, 3}, twin;
  copy(&twin, &original, sizeof twin);
  return twin.data[twin.length - 1] + *twin.data;
}
