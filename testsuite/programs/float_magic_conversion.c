/* An integer becomes a double by writing its two words. */
#include <stdint.h>

static double convert(int32_t value) {
  union {
    double real;
    uint32_t word[2];
  } biased, bias;
  biased.word[1] = bias.word[1] = 0x43300000;
  biased.word[0] = (uint32_t)value ^ 0x80000000;
  bias.word[0] = 0x80000000;
  return biased.real - bias.real;
}

int main(void) { return (int)(convert(1234567) + convert(-1234500) * 1.0) + (convert(0) == 0); }
