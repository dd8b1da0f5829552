// args: --target arm32
// `width` is zero until the handler has set the flag, and again once the main loop has cleared it.
#define CAPTURE (*(volatile unsigned *)0x40000034u)
static volatile unsigned width, ready;

void TIM2_IRQHandler(void) {
  if (ready) return;
  width = (CAPTURE & 0xff) + 1;
  ready = 1;
}

int main(void) {
  for (;;) {
    if (!ready) continue;
    CAPTURE = 1000 / width;
    width = 0;
    ready = 0;
    CAPTURE = 1000 / width; // ALARM division-by-zero
  }
}
