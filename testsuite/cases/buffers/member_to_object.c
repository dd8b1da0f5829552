// The ways from a member array back to its object, and arrays that go on past their type.
#include <stddef.h>
#include <string.h>
#include "case.h"
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))
struct item { char key[4]; int value; char text[6]; int count; };
struct flexible { int size; char data[]; };
struct single { int size; char data[1]; };
struct longer { int size; char data[4]; };

static int value_of(void *key) {
  struct item *item = key;
  return item->value;
}
static int count_of(char *text) { return container_of(text, struct item, text)->count; }
static int count_by_number(char *text) { return ((struct item *)((uintptr_t)text - offsetof(struct item, text)))->count; }

int main(void) {
  struct item item;
  memset(&item, 0, sizeof item);
  ((char *)&item)[9] = 1;
  memset(&item.value, 0, sizeof item - offsetof(struct item, value));
  struct flexible *a = malloc(sizeof *a + 20);
  struct single *b = malloc(sizeof *b + 20);
  struct longer *c = malloc(sizeof *c + 20);
  if (!a || !b || !c) return 0;
  memset(a->data, 0, 20);
  memset(b->data, 0, 21);
  memset(c->data, 0, 24);
  if (coin()) memset(c->data, 0, 25); // ALARM out-of-bounds
  return value_of(item.key) + count_of(item.text) + count_by_number(item.text);
}
