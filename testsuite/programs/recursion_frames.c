/* Each frame has its own locals, which deeper calls reach by address. */
struct frame {
  int value;
  struct frame *outer;
};

static int descend(int depth, struct frame *outer) {
  struct frame here = {depth, outer};
  for (struct frame *f = outer; f; f = f->outer) f->value += depth;
  int below = depth < 6 ? descend(depth + 1, &here) : 0;
  return below + here.value;
}

int main(void) { return descend(1, 0); }
