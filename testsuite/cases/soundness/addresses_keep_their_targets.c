// Through a volatile struct, assembly and a function without a body, an address still leads to its object.
// args: --volatile any
#include "case.h"
char *find(const char *text, int letter);
void split(const char *text, char **rest);
int count(const char *text);
struct box { int *to; };
static volatile struct box box;

int main(void) {
  int a = 1, b = 1, c = 1, *p;
  char line[2] = "a", other[2] = "a", kept[2] = "a", *rest;
  switch (int_in(0, 5)) {
  case 0:
    box.to = &a;
    struct box copy = box;
    if (copy.to) *copy.to = 0; // ALARM invalid-pointer
    return 1 / a; // ALARM division-by-zero
  case 1:
    __asm__("mov %1, %0" : "=r"(p) : "r"(&b));
    if (p) *p = 0; // ALARM invalid-pointer
    return 1 / b; // ALARM division-by-zero
  case 2:
    __asm__("" : "=r"(p) : "0"(&c));
    *p = 0;
    return 1 / c; // ALARM division-by-zero
  case 3:
    if ((rest = find(line, 'a'))) *rest = 0;
    return 1 / line[0]; // ALARM division-by-zero
  case 4:
    split(other, &rest);
    if (rest) *rest = 0;
    return 1 / other[0]; // ALARM division-by-zero
  default:
    count(kept);
    count(kept);
    return 1 / kept[0];
  }
}
