/* A doubly linked ring in a static pool. */
struct node {
  struct node *previous, *next;
  int id;
};

static struct node pool[41];

int main(void) {
  for (int i = 0; i < 41; i++) pool[i] = (struct node){&pool[(i + 40) % 41], &pool[(i + 1) % 41], i + 1};
  struct node *at = pool;
  while (at->next != at) {
    at = at->next->next;
    at->previous->next = at->next;
    at->next->previous = at->previous;
    at = at->next;
  }
  return at->id;
}
