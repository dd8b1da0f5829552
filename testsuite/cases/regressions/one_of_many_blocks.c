// The blocks of a loop share one summary, so what is done to one of them leaves the others as they were.
// args: --assume-allocation-succeeds
#include <stdlib.h>
int input(void);
struct node { int value; struct node *next; };

static struct node *list(void) {
  struct node *head = 0;
  do {
    struct node *node = malloc(sizeof *node);
    *node = (struct node){1, head};
    head = node;
  } while (input());
  return head;
}

static struct node *any_of(struct node *head) {
  while (head && input()) head = head->next;
  if (!head) exit(0);
  return head;
}

struct node *slots[200];
static void fill(void) {
  for (int i = 0; i < 200; i++) {
    slots[i] = calloc(i < 199 ? 1 : 2, sizeof *slots[i]);
    slots[i]->value = i == 150 ? 7 : 1;
  }
}

int main(void) {
  if (input()) {
    struct node *head = list(), *a = any_of(head), *b = any_of(head);
    free(a);
    return b->value; // ALARM use-after-free
  }
  fill();
  slots[160]->value = 1;
  return 1 / (slots[150]->value - 7); // ALARM division-by-zero
}
