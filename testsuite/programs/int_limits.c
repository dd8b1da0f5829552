/* The limits of the standard headers have their types' values. */
#include <limits.h>
#include <stdint.h>

int main(void) {
  unsigned long long limits[] = {CHAR_BIT,  SCHAR_MIN, UCHAR_MAX,  SHRT_MIN,  USHRT_MAX,   INT_MIN,
                                 UINT_MAX,  LONG_MAX,  ULLONG_MAX, INT16_MAX, UINT32_MAX,  INT64_MIN,
                                 SIZE_MAX,  INTPTR_MAX, PTRDIFF_MIN, UINT64_C(1) << 40};
  unsigned long long hash = 0;
  for (int i = 0; i < 16; i++) hash = hash * 1000003 + limits[i];
  return hash % 250 + 1;
}
