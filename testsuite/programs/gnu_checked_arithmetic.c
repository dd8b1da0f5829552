/* Builtins that report overflow and store the wrapped result. */
#include <limits.h>

int main(void) {
  int sum;
  unsigned char small;
  unsigned difference;
  long long product;
  int bits = __builtin_add_overflow(INT_MAX, 2, &sum);
  bits |= __builtin_mul_overflow(20, 15, &small) << 1;
  bits |= __builtin_sub_overflow(-1, -6, &difference) << 2;
  bits |= __builtin_smulll_overflow(1LL << 31, 1LL << 31, &product) << 3;
  return bits + (sum - INT_MIN) + small + difference + (product >> 58);
}
