/* Enumerators count on from the last given value. */
enum level { LOW = -2, MIDDLE, HIGH = MIDDLE + 10, TOP, SIZE = sizeof(int) * TOP, };
enum positive { ONE = 1 };
typedef enum { WIDE = 1LL << 40 } wide;

int main(void) {
  enum level level = HIGH;
  enum positive unsigned_here = ONE;
  int table[TOP] = {[HIGH] = 5};
  level++;
  return level + SIZE + table[9] - LOW + (unsigned_here - 2 > 0) * 100 + sizeof(wide) + (WIDE >> 38);
}
