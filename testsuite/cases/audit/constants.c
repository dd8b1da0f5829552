// A wrap in a constant expression is a site, whatever is then done with its value.
// args: --target arm32
static volatile unsigned reload;
static const unsigned ticks = 72000000u * 100u / 1000u; // WRAP escapes
enum { PERIOD = 72000000u * 100u / 1000u };             // WRAP escapes

int main(void) {
  reload = 72000000u * 100u / 1000u;  // WRAP escapes
  reload = 72000000u * 100u >> 4;     // WRAP escapes
  reload = 72000000u * 100u | 1;      // WRAP escapes
  reload = 72000000u * 100u & 0xff;   // WRAP cancelled
  reload = 0xffu << 28;               // WRAP escapes
  reload = 0xfu << 28;
  reload = 72000000u * 100u > 5;      // WRAP escapes
  reload = !(65536u * 65536u);        // WRAP escapes
  reload = 65536u * 65536u ? 1 : 2;   // WRAP escapes
  if (65536u * 65536u > 5) reload = 0; // WRAP escapes
  reload = ticks, reload = PERIOD;
  return 0;
}
