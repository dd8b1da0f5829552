/* The bits of a float travel through memcpy. */
#include <stdint.h>
#include <string.h>

static float inverse_root(float x) {
  uint32_t bits;
  float guess;
  memcpy(&bits, &x, sizeof bits);
  bits = 0x5f400000 - (bits >> 1);
  memcpy(&guess, &bits, sizeof guess);
  return guess * (1.5f - 0.5f * x * guess * guess);
}

int main(void) { return (int)(inverse_root(10) * 1e6f) % 250 + 1; }
