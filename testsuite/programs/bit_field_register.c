/* A register is seen both as a word and as fields. */
union control {
  unsigned short word;
  struct {
    unsigned short enable : 1, mode : 3, divider : 8, status : 4;
  } bits;
};

int main(void) {
  union control c = {0xa5c3};
  int before = c.bits.divider + c.bits.status;
  c.bits.mode = 6;
  c.bits.divider >>= 2;
  c.bits.enable ^= 1;
  return (before + c.word) % 250 + 1;
}
