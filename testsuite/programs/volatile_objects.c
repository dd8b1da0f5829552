/* Volatile objects that only the program writes. */
/* args: --volatile program */
static volatile int ticks;
static struct {
  volatile unsigned char status;
  int plain;
} device = {1, 2};

int main(void) {
  volatile int local = 3;
  while (ticks < 10) {
    ticks += local;
    device.status <<= 1;
  }
  return ticks + device.status + device.plain;
}
