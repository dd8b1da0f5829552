// A coarse pass sees an invalid pointer where a finer one sees a null. They must not cancel out.
int choose(void);

int main(void) {
  int is_low = choose() != 0;
  unsigned long address = 0x100000;
  if (is_low)
    address = 8;
  if (is_low)
    return *(int *)address; // ALARM null-dereference|invalid-pointer
  return 0;
}
