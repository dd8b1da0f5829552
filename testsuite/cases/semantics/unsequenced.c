#include "case.h"

struct queue { unsigned char bytes[4], length; int head : 4, tail : 4; };
static int global, row[4];
static int first(int a, int b) { (void)b; return a; }
static int bump(void) { return global++; }
static int both(int *p, int *q) { return (*p)++ + *q; } // ALARM unsequenced
static int apart(int *p, int *q) { return (*p)++ + *q; }
static void push(struct queue *q) { q->bytes[q->length++] = q->head++ + q->tail++; }

struct total { int sum; };
struct part { int count; };
static int add(struct total *total, struct part *part) { return total->sum + part->count++; }

int main(void) {
  int i = 0, j = 1, *p = row;
  struct queue queue = {0};
  switch (int_in(0, 8)) {
  case 0: i = i++; break; // ALARM unsequenced
  case 1: first(i++, i++); break; // ALARM unsequenced
  case 2: return global + ++global; // ALARM unsequenced
  case 3: i += first(i++, 0); break; // ALARM unsequenced
  case 4: return row[i]++ + row[j - 1]; // ALARM unsequenced
  case 5: return both(&j, &j);
  case 6: *p++ = *p; break; // ALARM unsequenced
  case 7: i = (j += i++); break; // ALARM unsequenced
  }
  i = j = 0;
  i = first(i++, 0);
  i = (i++, 0);
  i = i++ && j;
  i = i + 1;
  j = (i ? 0 : j++) + (i ? j : 0);
  row[0] = row[1]++ + row[i + 1]++;
  global = bump() + global;
  push(&queue);
  add(&(struct total){0}, &(struct part){0});
  return apart(&row[0], &row[1]);
}
