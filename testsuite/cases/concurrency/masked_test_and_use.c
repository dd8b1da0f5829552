// args: --target riscv32 --interrupt receive --volatile program
// Masking keeps a tested value true, but does not bring back one that was tested before.
static volatile unsigned length;
static char line[16];
volatile char output;

void receive(void) { if (length < 16) line[length++] = 'x'; }

int main(void) {
  for (;;) {
    unsigned saved;
    __asm__ volatile("csrrci %0, mstatus, 8" : "=r"(saved));
    if (length < 16) output = line[length];
    __asm__ volatile("csrw mstatus, %0" ::"r"(saved));
    if (length < 16) {
      __asm__ volatile("csrci mstatus, 8");
      output = line[length]; // ALARM out-of-bounds
      __asm__ volatile("csrsi mstatus, 8");
    }
  }
}
