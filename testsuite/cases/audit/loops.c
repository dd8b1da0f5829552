// A limited integrator is restored in every iteration; an unlimited one is not.
#include "case.h"

static volatile int16_t level;
static uint16_t limited, drifting, history[8];

int main(void) {
  for (unsigned at = 0;; at = (at + 1) & 7) {
    int step = int_in(-90, 90);
    int16_t next = (int16_t)(limited + step); // WRAP cancelled
    if (next > 5000) next = 5000;
    if (next < -5000) next = -5000;
    limited = (uint16_t)next; // WRAP cancelled
    history[at] = limited;
    level = (int16_t)history[(at + 1) & 7]; // WRAP cancelled
    drifting += step; // WRAP escapes
    level = (int16_t)drifting; // WRAP escapes
  }
}
