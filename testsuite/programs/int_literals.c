/* The type of a literal depends on its base, value and suffix. */
#define KIND(x) _Generic((x), int: 1, unsigned: 2, long: 3, unsigned long: 4, long long: 5, unsigned long long: 6)

int main(void) {
  int kinds[] = {KIND(2147483647), KIND(2147483648), KIND(0x80000000), KIND(020000000000), KIND(1u),
                 KIND(1lu),        KIND(1LL),        KIND(1uLL),       KIND('a'),          KIND(0xffffffffffffffff),
                 KIND(-2147483648)};
  unsigned hash = 0777 + 0XaB + 0b1011;
  for (unsigned i = 0; i < sizeof kinds / sizeof *kinds; i++) hash = hash * 7 + kinds[i];
  return hash % 250 + 1;
}
