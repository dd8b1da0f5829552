/* Builtins that decide at compile time. */
typedef int T;
typedef unsigned U;

int main(void) {
  int array[4] = {0}, *pointer = array;
  int bits = __builtin_types_compatible_p(T, T) | __builtin_types_compatible_p(T, U) << 1;
  bits |= __builtin_types_compatible_p(const int, T) << 2 | __builtin_types_compatible_p(int[], int[4]) << 3;
  bits |= __builtin_types_compatible_p(typeof(array), typeof(pointer)) << 4 | __builtin_constant_p(3 * 4) << 5;
  int chosen = sizeof __builtin_choose_expr(sizeof(T) == 4, 1.0, (char)1);
  if (__builtin_expect(bits == 0, 0)) __builtin_unreachable();
  return bits + chosen + __builtin_offsetof(struct { char a; T b[3]; }, b[2]);
}
