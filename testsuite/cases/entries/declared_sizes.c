// Array parameters and attributes say how large an object is, for entries and for functions without a body.
#include <stddef.h>
struct list { int total, spare; short items[] __attribute__((counted_by(total))); };
__attribute__((access(write_only, 1, 2), nonnull)) void receive(char *to, size_t room);
void digest(const unsigned char key[static 16]);

int key_byte(const unsigned char key[static 8], int which) {
  if (which == 1) digest(key); // ALARM out-of-bounds
  return which ? key[7] : key[8]; // ALARM out-of-bounds
}
int row(int width, int scale, const int cells[width]) { return width > 2 ? cells[2] : scale; }
__attribute__((access(read_only, 1, 3))) int pick(const int *cells, int length, int real) {
  if (real > 4 && cells[4]) return 1;
  return length > 4 ? cells[4] : 0; // ALARM out-of-bounds
}
int item(const struct list *list, int at) {
  if (at >= 0 && at < list->total) return list->items[at];
  return at == list->total ? list->items[at] : 0; // ALARM out-of-bounds
}
int read_reply(int how) {
  struct { char reply[4]; int divisor; } state = {"", 1};
  if (how == 1) receive(state.reply, 9); // ALARM out-of-bounds
  if (how == 2) receive(NULL, 0); // ALARM null-dereference
  receive(state.reply, 4);
  return state.reply[0] / state.divisor;
}
