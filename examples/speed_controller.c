/* A PI speed controller in Q8 fixed point, as a code generator writes it: every sum and product is computed
   in unsigned registers, where overflow is defined, and converted back at the end. */
#include <stdint.h>

volatile uint16_t encoder; /* the speed in its low 11 bits, offset by 1024 */
volatile uint16_t dial;    /* the wanted speed, likewise */
volatile int16_t drive;
volatile uint8_t telemetry;

enum { PROPORTIONAL = 384, INTEGRAL = 12, WINDUP = 20000, FULL_DRIVE = 1000 };

static uint16_t integrator;
static uint8_t checksum;

static int16_t speed(uint16_t reading) { return (int16_t)((reading & 0x7ff) - 1024); }

static int32_t limit(int32_t value, int32_t most) {
  return value > most ? most : value < -most ? -most : value;
}

static int16_t control(int16_t wanted, int16_t measured) {
  uint16_t error = (uint16_t)wanted - (uint16_t)measured;
  uint16_t sum = integrator + error;
  integrator = (uint16_t)limit((int16_t)sum, WINDUP);

  uint16_t proportional = error * PROPORTIONAL;
  uint32_t integral = (uint32_t)(int16_t)integrator * INTEGRAL;
  int32_t total = (int32_t)((uint32_t)(int16_t)proportional + integral);
  return (int16_t)limit(total / 256, FULL_DRIVE);
}

/* bitan: wraps the receiver adds the same bytes modulo 256 */
static void report(int16_t output) {
  checksum += (uint8_t)output;
  telemetry = checksum;
}

int main(void) {
  for (;;) {
    int16_t output = control(speed(dial), speed(encoder));
    drive = output;
    report(output);
  }
}
