#include "board.h"

volatile int channel;
volatile int32_t sample;
volatile uint8_t ticks;
static const int16_t limits[CHANNELS] = {10, 20, 30, 40};

void tick(void) { ticks = 1; }

/* Proved with the ranges, the stub and the memory of bitan.toml. */
static int scaled(void) { return limits[channel] / read_gain() + limits[read_offset()] + *(uint8_t *)0x20000010; }

/* The baseline has these four. */
static int32_t doubled(void) { return sample * 2; }
static int looked_up(void) { return limits[ticks]; }
static int8_t narrowed(void) { return sample; }
static uint32_t bit(void) { return 1u << ticks; }

static int rate(void) {
  return 1000 / ticks; // bitan: allow(division-by-zero) the timer starts first
}

// bitan: allow(signed-overflow) the sensor has 12 bits
static int32_t raised(void) {
  return sample + 1;
}

int main(void) {
  scaled(), doubled(), looked_up(), narrowed(), bit(), rate(), raised();
  return 0;
}
