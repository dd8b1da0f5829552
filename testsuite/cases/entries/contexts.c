// A context is seen only in the states that the library can give it.
#include <stdlib.h>
struct ring { unsigned head, step; int slots[8]; };
struct stack { int *cells; int depth; };

void ring_init(struct ring *ring) { ring->head = 0, ring->step = 1; }
void ring_put(struct ring *ring, int value) {
  ring->slots[ring->head] = value;
  ring->head = (ring->head + 1) % 8;
}
void ring_set_step(struct ring *ring, unsigned step) { ring->step = step; }
unsigned ring_laps(const struct ring *ring) {
  return 8 / ring->step; // ALARM division-by-zero
}

struct stack *stack_create(void) {
  struct stack *stack = malloc(sizeof *stack);
  if (!stack) return NULL;
  stack->depth = 0;
  if ((stack->cells = calloc(4, sizeof(int)))) return stack;
  free(stack);
  return NULL;
}
void stack_push(struct stack *stack, int value) {
  if (stack->depth < 4) stack->cells[stack->depth++] = value;
}
int stack_peek(const struct stack *stack) {
  return stack->cells[stack->depth - 1]; // ALARM out-of-bounds
}
void stack_destroy(struct stack *stack) {
  free(stack->cells);
  free(stack);
}
