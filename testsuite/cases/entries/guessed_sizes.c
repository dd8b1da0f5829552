// With no word from the user, each pointer of an entry is sized by the conventions of C.
#include <stddef.h>
#include <string.h>
struct point { int x, y; };
struct view { const unsigned char *data; size_t length; };

int far(const int *p, size_t n) {
  return p[n + 100]; // ALARM out-of-bounds
}
int last(const int *p, int n) { return n ? p[n - 1] : 0; }
void before(int *p) {
  p[-1] = 0; // ALARM out-of-bounds
}
void square(long *result, int n) { *result = (long)n * n; }
void copy(const char *src, char *dst, int srcSize, int dstCapacity) {
  if (srcSize <= dstCapacity) memcpy(dst, src, srcSize);
}
void careless_copy(const char *in, char *out, int size, int capacity) {
  if (capacity) memcpy(out, in, size); // ALARM out-of-bounds
}
void fill(unsigned char *dest, unsigned long *destlen) {
  memset(dest, 0, *destlen);
  dest[*destlen] = 0; // ALARM out-of-bounds
}
size_t measure(const char *text) { return strlen(text); }
char third(const char *text) {
  return text[2]; // ALARM out-of-bounds
}
int one(const struct point *point, size_t size) { return point->y > 0 && size; }
void clear_two(struct point *point) {
  memset(point, 0, 2 * sizeof *point); // ALARM out-of-bounds
}
int any_left(const struct point *points, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (points[i].x < 0) return 1;
  return 0;
}
int ends(const struct view *view) {
  if (view->length == 0 || view->data[view->length - 1]) return 0;
  return view->data[view->length]; // ALARM out-of-bounds
}
