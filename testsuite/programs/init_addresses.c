/* Static initialisers that hold addresses with offsets. */
struct node {
  int value;
  struct node *next;
};

static int numbers[] = {2, 4, 8, 16};
static struct node ring[3] = {{1, ring + 2}, {20, &ring[0]}, {5, &ring[2] - 1}};
static int *pointers[] = {numbers + 3, &ring[1].value, (int *)((char *)numbers + sizeof(int))};
static const char *tail = "offset" + 3;
static void *self = &self;

int main(void) {
  return ring->next->next->value + *pointers[0] + *pointers[1] + *pointers[2] + *tail + (*(void **)self == self);
}
