/* Arithmetic on void pointers, empty structs and arrays of length zero. */
struct empty {};
struct header {
  int length;
  struct empty nothing;
  char data[0];
};

int main(void) {
  short values[] = {10, 20, 30, 40};
  void *p = values;
  p += 4;
  return *(short *)p + *(short *)(p + 2) + (p - (void *)values) + sizeof(struct empty) + sizeof(struct header) +
         sizeof(void);
}
