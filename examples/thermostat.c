/* A heater's control loop in fixed point. It has one fault, which only the top of the sensor's range shows. */
#include <stdint.h>

volatile uint16_t adc_result; /* The low 12 bits are the sensor. */
volatile uint8_t dial;        /* The wanted temperature, in quarters of a degree. */
volatile uint8_t heater_duty;

/* Sixteenths of a degree, at every 256th reading. */
static const int16_t curve[16] = {-320, -168, -48, 52,  140, 220, 296,  372,
                                  448,  528,  612, 708, 820, 956, 1136, 1400};

static int32_t clamp(int32_t value, int32_t low, int32_t high) {
  return value < low ? low : value > high ? high : value;
}

static int32_t temperature(void) {
  uint16_t reading = adc_result & 0x0fff;
  int segment = reading >> 8;
  int32_t below = curve[segment];
  int32_t above = curve[segment + 1]; /* 16 segments need 17 points. */
  return below + (above - below) * (reading & 0xff) / 256;
}

int main(void) {
  int32_t integral = 0;
  for (;;) {
    int32_t error = dial * 4 - temperature();
    integral = clamp(integral + error, -20000, 20000);
    heater_duty = (uint8_t)clamp((error * 384 + integral * 3) / 256, 0, 255);
  }
}
