/* A float is taken apart and rebuilt through a union. */
#include <stdint.h>

union word {
  float real;
  uint32_t bits;
};

int main(void) {
  union word w = {-6.5f};
  int sign = w.bits >> 31, exponent = (w.bits >> 23 & 0xff) - 127, top = w.bits >> 20 & 7;
  w.bits = (w.bits & 0x7fffffff) + (3u << 23);
  return sign + exponent * 10 + top + (int)w.real;
}
