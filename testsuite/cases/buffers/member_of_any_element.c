// Writes to a member array of any element leave the other members of every element alone.
#include <string.h>
#include "case.h"
struct port { uint8_t head; char ring[8]; const int *scale; };
static const int scale = 2;
static struct port ports[3] = {{.scale = &scale}, {.scale = &scale}, {.scale = &scale}};

int main(void) {
  int sum = 0;
  while (coin()) {
    struct port *port = &ports[int_in(0, 2)];
    port->ring[port->head] = (char)int_in(0, 127);
    port->head = (port->head + 1) % 8;
    char *cursor = ports[int_in(0, 2)].ring + int_in(0, 3);
    memset(cursor, 99, uint_in(0, 5));
    sum = 100 / *port->scale;
  }
  return sum;
}
