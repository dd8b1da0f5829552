/* A new value is computed from the old one before it is stored. */
struct pair {
  int first, second;
};

static struct pair state = {1, 2};
static struct pair swapped(const struct pair *p) { return (struct pair){p->second, p->first}; }

int main(void) {
  for (int i = 0; i < 5; i++) state = (struct pair){state.second, state.first + state.second};
  state = swapped(&state);
  struct pair *alias = &state;
  state = *alias;
  return state.first * 5 + state.second;
}
