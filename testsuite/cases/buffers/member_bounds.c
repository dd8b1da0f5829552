// A pointer that is made from a member array stays in it, wherever the member stands and however the pointer travels.
#include <string.h>
#include "case.h"
struct record { int id; char name[8]; short marks[2][3]; int flags; char last[4]; };
struct outer { struct record inner; int after; };
static struct record table[4];

static void put(char *text, int at) {
  text[at] = 1; // ALARM out-of-bounds
}
static void clear(char *text, unsigned count) { memset(text, 0, count); }
static void spill_last(struct record *r) {
  memset(r->last, 0, 5); // ALARM out-of-bounds
}

int main(void) {
  struct outer o = {0};
  struct record *r = &o.inner, *any = &table[int_in(0, 2)];
  char *kept[1] = {r->name};
  switch (int_in(0, 11)) {
    case 0: put(r->name, int_in(0, 8)); break;
    case 1: kept[0][-1] = 1; break; // ALARM out-of-bounds
    case 2: memset(&r->name[3], 0, 6); break; // ALARM out-of-bounds
    case 3: memset(&r->name, 0, 9); break; // ALARM out-of-bounds
    case 4: memset(r->marks[1], 0, 7); break; // ALARM out-of-bounds
    case 5: memset(any->name + 1, 1, uint_in(0, 8)); break; // ALARM out-of-bounds
    case 6: memset(table[1].last, 0, 5); break; // ALARM out-of-bounds
    case 7: spill_last(r); break;
    case 8: return *(coin() ? r->name + 8 : r->last); // ALARM out-of-bounds
    case 9:
      memset(r->name, 'x', 8);
      return strlen(r->name) == 0; // ALARM out-of-bounds
    case 10: return *(r->name + int_in(0, 8)); // ALARM out-of-bounds
    default:
      clear(r->name, 8);
      clear(any->name + 1, uint_in(0, 7));
      clear(coin() ? r->name : r->last, 4);
      memset(r->marks, 0, sizeof r->marks);
      for (char *p = r->name; p < r->name + 8; p++) *p = 'x';
      return strncmp(r->name, "xxxxxxxxx", 8);
  }
  // The executions that stay inside have left the other members alone.
  return 100 / (1 - table[0].flags - table[1].id - r->flags);
}
