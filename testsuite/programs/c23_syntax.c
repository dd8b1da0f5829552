/* The parts of C23 that GCC accepts in every mode. */
[[maybe_unused]] static int spare;
[[nodiscard]] static int pick(int, int x [[maybe_unused]]) { return x; }
struct [[gnu::packed]] pair { char a; int b; };
_Static_assert(sizeof(struct pair) == 5);

int main(void) {
  struct pair zero = {};
  int total = (struct pair){}.b + zero.a;
  switch (pick(0, 1)) {
  case 1:
    int ten = 10;
    total += ten;
    [[fallthrough]];
  default:
    total += 0b101;
    goto end;
    total = 0;
  end:
  }
  return total + sizeof zero;
}
