// args: --target riscv32
// Without priorities each handler may interrupt the other, though never itself.
static unsigned events, own;
static long long wide;

#pragma vector = 1
void first(void) {
  events++; // ALARM data-race
  own++;
  wide = 1; // ALARM data-race
}

__interrupt void second(void) {
  __asm__("csrci mstatus, 8");
  events++;
  wide = 2;
}

int main(void) { for (;;) {} }
