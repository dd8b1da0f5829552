constexpr int size = 3;
enum narrow : unsigned char { LAST = 255 };
static_assert(sizeof(enum narrow) == 1 && sizeof LAST == 1 && size == 3);
typedef _BitInt(200) unused;

bool modern(unsigned _BitInt(7) small, _BitInt(100) wide, int) {
  auto copy = small + 1wb;
  typeof_unqual(size) array[size] = {}, *none = nullptr;
  static_assert(sizeof(small + small) == 1);
  return copy * wide + array[0] + *(static int[]){1} > true || none;
}
