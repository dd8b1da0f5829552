// Two passes name a bad address differently, and no search finds the one key that leads to it.
unsigned long long key(void);

static unsigned long long scrambled(unsigned long long x) {
  for (int round = 0; round < 3; round++) x = (x ^ x >> 29) * 0x9e3779b97f4a7c15;
  return x;
}

int main(void) {
  if (scrambled(key()) != 0x123456789abcdef) return 0;
  int is_low = key() != 0;
  unsigned long address = 0x100000;
  if (is_low) address = 8;
  return is_low ? *(int *)address : 0; // ALARM null-dereference|invalid-pointer
}
