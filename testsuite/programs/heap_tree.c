/* A search tree is built, walked and freed by recursion. */
#include <stdlib.h>

struct tree {
  int key;
  struct tree *child[2];
};

static void insert(struct tree **at, int key) {
  while (*at) at = &(*at)->child[key > (*at)->key];
  if (!(*at = calloc(1, sizeof **at))) abort();
  (*at)->key = key;
}

static int consume(struct tree *t, int depth) {
  if (!t) return 0;
  int total = t->key * depth + consume(t->child[0], depth + 1) + consume(t->child[1], depth + 1);
  free(t);
  return total;
}

int main(void) {
  struct tree *root = NULL;
  for (int i = 1; i < 8; i++) insert(&root, i * 5 % 11);
  return consume(root, 1);
}
