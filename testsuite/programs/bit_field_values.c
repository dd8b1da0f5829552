/* Bit-fields wrap, extend their sign and promote to int. */
struct flags {
  unsigned small : 3;
  int negative : 4;
  _Bool on : 1;
  unsigned wide : 20;
};

int main(void) {
  struct flags f = {9, 7, 4, 0xfffff};
  f.negative++;
  f.wide += 3;
  int stored = (f.small = 14);
  int promoted = f.small - 7 < 0;
  return stored * 10 - f.negative + f.on + f.wide + promoted * 100;
}
