// Drives simavr's ATmega328P for the scripts in this folder.
//
//   avr_core step                        one instruction for each line of input
//   avr_core bytes OPCODE                an operation on r16 and r17, for all values and carries
//   avr_core run FILE SEED STEPS TRACED  a program, with interrupts at random times
#include <sim_avr.h>
#include <sim_core.h>
#include <sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CODE = 0x2000, INPUT_PORT = 0x29, SPARE_PORT = 0x3e, RAM_START = 0x100, DEEPEST_NESTING = 16 };

static avr_t *avr;

static void quiet(avr_t *core, const int level, const char *format, va_list arguments) {
  (void)core, (void)level, (void)format, (void)arguments;
}

static int status(void) {
  int bits = 0;
  for (int bit = 0; bit < 8; bit++) bits |= (avr->sreg[bit] != 0) << bit;
  return bits;
}

static void set_status(int bits) {
  for (int bit = 0; bit < 8; bit++) avr->sreg[bit] = bits >> bit & 1;
}

static void advance(void) {
  avr->run_cycle_count = 0;
  avr->pc = avr_run_one(avr);
}

static void print_state(void) {
  printf("%x %x %x", avr->pc, _avr_sp_get(avr), status());
  for (int number = 0; number < 32; number++) printf(" %x", avr->data[number]);
}

static uint8_t filler(int factor, int address) { return (uint16_t)(address * factor) >> 3; }

static unsigned next_number(void) {
  unsigned number;
  if (scanf("%x", &number) != 1) exit(0);
  return number;
}

// A line has three words of code, the stack pointer, SREG and the registers. The answer is the state and the changes to RAM.
static void step(void) {
  for (unsigned address = 0; address <= avr->flashend; address++) avr->flash[address] = filler(59, address);
  for (;;) {
    for (int address = RAM_START; address <= avr->ramend; address++) avr->data[address] = filler(167, address);
    avr->data[SPARE_PORT] = filler(167, SPARE_PORT);
    for (int index = 0; index < 3; index++) {
      uint16_t word = next_number();
      memcpy(avr->flash + CODE + 2 * index, &word, 2);
    }
    _avr_sp_set(avr, next_number());
    set_status(next_number());
    for (int number = 0; number < 32; number++) avr->data[number] = next_number();
    avr->pc = CODE, avr->state = cpu_Running;
    advance();
    print_state();
    printf(" %x %x", SPARE_PORT, avr->data[SPARE_PORT]);
    for (int address = RAM_START; address <= avr->ramend; address++)
      if (avr->data[address] != filler(167, address)) printf(" %x %x", address, avr->data[address]);
    putchar('\n');
  }
}

// Four bytes for each case: r16, r0, r1 and SREG. The carry and the zero flag come in as the top of the case's number.
static void bytes(uint16_t opcode) {
  memcpy(avr->flash + CODE, &opcode, 2);
  for (int number = 0; number < 4 << 16; number++) {
    avr->data[0] = avr->data[1] = 0, avr->data[16] = number >> 8, avr->data[17] = number;
    set_status(number >> 16);
    avr->pc = CODE;
    advance();
    uint8_t result[] = {avr->data[16], avr->data[0], avr->data[1], status()};
    fwrite(result, 1, sizeof result, stdout);
  }
}

// The vectors that the generated programs use, with the register and the bit that enable each.
static const struct { int vector, address, bit; } sources[] = {{1, 0x3d, 1}, {13, 0x6f, 1}, {16, 0x6e, 1}, {18, 0xc1, 0x80}};
enum { SOURCES = sizeof sources / sizeof *sources };

// Interrupts mostly come where the running code is as deep as it has been, since that is where records are set.
static void run(long steps, long traced) {
  struct { int source, base; } levels[DEEPEST_NESTING] = {{SOURCES, avr->ramend}};
  int records[SOURCES + 1][1 << SOURCES] = {{0}}, level = 0, deepest = 0, is_held = 0, is_torn = 0;
  for (long count = 0; count < steps && avr->state != cpu_Crashed; count++) {
    int pointer = _avr_sp_get(avr), open = 0, depth = levels[level].base - pointer;
    if (!is_torn && avr->ramend - pointer > deepest) deepest = avr->ramend - pointer;
    for (int index = 0; index < SOURCES && avr->sreg[S_I] && !is_held; index++)
      if (avr->data[sources[index].address] & sources[index].bit) open |= 1 << index;
    int *record = &records[levels[level].source][open], chosen = random() % SOURCES;
    if (open && depth > *record) *record = depth;
    if (open >> chosen & 1 && level + 1 < DEEPEST_NESTING && random() % (depth == *record ? 3 : 300) == 0) {
      level++, levels[level].source = chosen, levels[level].base = pointer;
      _avr_push_addr(avr, avr->pc);
      avr->sreg[S_I] = 0, avr->pc = 4 * sources[chosen].vector;
      continue;
    }
    if (count < traced) print_state(), putchar('\n');
    int opcode = avr->flash[avr->pc] | avr->flash[avr->pc + 1] << 8, was_open = avr->sreg[S_I];
    avr->data[INPUT_PORT] = random();
    advance();
    is_held = avr->sreg[S_I] && !was_open;
    if ((opcode & 0xfe0f) == 0xbe0e || (opcode & 0xfe0f) == 0xbe0d) is_torn = (opcode & 15) == 14; // out SPH, out SPL
    if (opcode == 0x9518 && level > 0) level--;                                                     // reti
  }
  printf("%x\n", deepest);
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  avr_global_logger_set(quiet);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  if (count == 2) step();
  if (count == 3) bytes(strtol(arguments[2], NULL, 16));
  if (count == 6) {
    if (elf_read_firmware(arguments[2], &firmware)) return 2;
    avr_load_firmware(avr, &firmware);
    srandom(atoi(arguments[3]));
    run(atol(arguments[4]), atol(arguments[5]));
  }
  return avr->state == cpu_Crashed;
}
