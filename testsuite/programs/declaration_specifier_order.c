/* Specifiers and qualifiers may come in any order. */
int typedef long unsigned big;
const static short int volatile unsigned fixed = 12;
typedef int row[3], *pointer, function(void);
long const double typedef real;

static function answer;
static int answer(void) { return 42; }

int main(void) {
  char signed a = -3;
  long int signed long b = 4;
  const row values = {1, 2, 3};
  register const pointer p = (pointer)values;
  return sizeof(big) + sizeof(real) + sizeof fixed + a + b + p[2] + answer();
}
