// args: --target arm32 --interrupt sample
// The main program never sees the index halfway through the handler, but the handler sees the main program's.
static unsigned newest, shown;
static int samples[8], labels[4];
volatile int input, output;

void sample(void) {
  newest++;
  if (newest == 8) newest = 0;
  samples[newest] = input;
  output = labels[shown]; // ALARM out-of-bounds
}

int main(void) {
  for (;;) {
    output = samples[newest];
    shown++;
    if (shown == 4) shown = 0;
  }
}
