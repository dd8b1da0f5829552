/* A linked list is built, reversed and freed. */
#include <stdlib.h>

struct node {
  int value;
  struct node *next;
};

int main(void) {
  struct node *list = NULL, *reversed = NULL, *next;
  unsigned hash = 0;
  for (int i = 1; i <= 6; i++) {
    struct node *node = malloc(sizeof *node);
    if (!node) abort();
    *node = (struct node){i * i, list};
    list = node;
  }
  for (; list; list = next) {
    next = list->next;
    list->next = reversed;
    reversed = list;
  }
  for (; reversed; reversed = next) {
    next = reversed->next;
    hash = hash * 3 + reversed->value;
    free(reversed);
  }
  return hash % 250 + 1;
}
