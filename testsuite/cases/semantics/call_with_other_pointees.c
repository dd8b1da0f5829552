#include "case.h"

struct motor { int speed; };
struct lamp { int level; };
static int speed_of(const struct motor *motor) { return motor->speed; }

int main(void) {
  struct motor motor = {1};
  ((int (*)(struct motor *))speed_of)(&motor);
  ((int (*)(void *))speed_of)(&motor);
  int (*level_of)(struct lamp *) = (int (*)(struct lamp *))speed_of;
  return level_of((struct lamp *)&motor); // ALARM invalid-call
}
