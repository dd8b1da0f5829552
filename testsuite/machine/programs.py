"""Random firmware: calls of every kind, frames of every size, and handlers that mask and nest."""

import random
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
LEVELS = ["-O0", "-Os", "-O2 -flto"]
CORES = {"cortex-m": ["cortex-m0", "cortex-m3", "cortex-m4"]}
FAMILIES = ["avr", "cortex-m", "arm", "i386", "x86-64"]
TYPES = ["uint8_t", "int8_t", "uint16_t", "int16_t", "uint32_t", "int32_t"]
# The vector, and the register and the bit that enable it.
AVR_SOURCES = [
    ("INT0", "EIMSK", 1),
    ("TIMER1_OVF", "TIMSK1", 1),
    ("TIMER0_OVF", "TIMSK0", 1),
    ("USART_RX", "UCSR0B", 128),
]

COMMON = """#include <stdarg.h>
#include <stdint.h>
#define KEEP __attribute__((noinline))
typedef uint8_t action(uint8_t);
static volatile uint32_t output;
static uint8_t mode, ring[8];
static uint16_t total = 3;
static volatile struct { uint16_t time; uint32_t value; uint8_t flags; } samples[20];
"""
AVR = """#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#define INPUT PIND
#define TABLE(entry) ((action *)pgm_read_word(&(entry)))
#define MASKED(code) { uint8_t saved = SREG; cli(); code; SREG = saved; }
"""
OTHERS = """#define INPUT (*(volatile uint32_t *)0x40000008)
#define PROGMEM
#define TABLE(entry) (entry)
"""
CORTEX = """#define REGISTER(offset) (*(volatile uint32_t *)(0xE000E000 + (offset)))
#define MASKED(code) { uint32_t saved; __asm__ volatile("mrs %0, primask; cpsid i" : "=r"(saved) : : "memory"); \\
  code; __asm__ volatile("msr primask, %0" : : "r"(saved) : "memory"); }
static void set_priority(unsigned line, uint32_t priority) {
  unsigned shift = line % 4 * 8;
  REGISTER(0x400 + line / 4 * 4) = (REGISTER(0x400 + line / 4 * 4) & ~(0xFFu << shift)) | priority << shift;
}
"""
STARTUP = """extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[];
__attribute__((used)) void reset(void) {
  const uint32_t *from = data_image;
  for (volatile uint32_t *to = data_start; to < data_end;) *to++ = *from++;
  for (volatile uint32_t *to = bss_start; to < bss_end;) *to++ = 0;
  main();
}
"""


@dataclass
class Program:
    source: str
    compiler: list[str]


class Generator:
    def __init__(self, family: str, seed: int) -> None:
        self.family, self.random = family, random.Random(f"{family} {seed}")
        self.level = LEVELS[seed % len(LEVELS)]
        self.core = self.random.choice(CORES.get(family, [""]))
        self.parts = [COMMON, AVR if family == "avr" else OTHERS]
        self.parts.append({"avr": "", "cortex-m": CORTEX}.get(family, "#define MASKED(code) { code; }\n"))
        self.functions: list[str] = []

    def expression(self, names: list[str], depth: int = 2) -> str:
        choice = self.random.choice
        if depth == 0:
            return choice([*names, *names, str(choice([0, 1, 3, 7, 100, 255, 256, 1000])), "mode", "total"])
        a, b = (f"(uint32_t){self.expression(names, depth - 1)}" for _ in range(2))
        forms = [f"{a} {operator} {b}" for operator in "+-&|^*"]
        forms += [f"{a} >> {choice([1, 3, 8])}", f"{a} << {choice([1, 2, 9])}", f"{a} % {choice([3, 10])}"]
        kind = choice(TYPES)
        forms += [f"({kind}){a} {choice(['<', '<=', '==', '!='])} ({kind}){b} ? {a} : {choice(['5', b])}"] * 3
        return f"({choice(TYPES)})({choice(forms)})"

    def call(self) -> str:
        """A function is called with any argument now and then, so that all of it can run."""
        argument = self.random.choice(["INPUT", "INPUT", "x", "INPUT & 3"])
        return f"{self.random.choice(self.functions[-3:])}({argument})" if self.functions else "INPUT"

    def statement(self, name: str) -> str:
        choice, call = self.random.choice, self.call
        value = self.expression(["x", "y"])
        plain = [
            f"y = {value};",
            f"if ({value} & 1) mode = {choice(['1', '2', 'x & 7'])}; else total = {self.expression(['x'], 1)};",
            f"for ({choice(TYPES)} i = 0; i < {choice(['3', '(x & 7)', '5'])}; i++) ring[i] = y += i;",
            f"y += fill(frame, {choice(['sizeof frame < 5 ? 1 : 4', '1', '(x & 1) + 1'])}) + frame[x & 1];",
            f"y += add_all({choice(['2, x, 7', '5, 1, x, 3, 4, 5'])});",
            f"for (uint8_t i = {choice(['0', 'x & 3'])}; i < {choice(['20', '(INPUT & 15)'])}; i++) "
            f"samples[i].{choice(['time', 'value'])} = y;",
            f"y += halve(INPUT & {choice([3, 15, 63])});",
        ]
        if not self.functions:
            return choice(plain)
        entries = ", ".join(choice(self.functions[-4:]) for _ in range(4))
        cases = " ".join(
            f"case {key}: {choice([f'y += {call()}', f'output = {key}', f'y ^= {key}'])}; break;" for key in range(8)
        )
        calling = [
            f"y += {call()};",
            f"if (INPUT & 1) y += {call()}; else output = y;",
            f"MASKED(y += {call()})",
            f"switch (INPUT & 7) {{ {cases} }}",
            f"{{ static action *const {name}[] PROGMEM = {{{entries}}}; y += TABLE({name}[INPUT & 3])(INPUT); }}",
            f"{{ static action *volatile {name} = {choice(self.functions)}; action *now; MASKED(now = {name}) "
            f"y += now(INPUT);"
            f" MASKED({name} = INPUT & 1 ? {choice(self.functions)} : {choice(self.functions)}) }}",
            f"{{ volatile uint8_t *extra = __builtin_alloca((INPUT & 1) * 8 + 8); *extra = x; y += "
            f"{call()} + *extra; }}",
        ]
        return choice(choice([plain, calling]))

    def function(self) -> None:
        name = f"f{len(self.functions)}"
        body = "\n  ".join(self.statement(f"{name}_{index}") for index in range(self.random.randint(1, 3)))
        result = self.random.choice(["y + frame[0]", self.call().replace("(x)", "(y)")])
        self.parts.append(
            f"static {self.random.choice(['KEEP', 'KEEP', ''])} uint8_t {name}(uint8_t x) {{\n"
            f"  volatile uint8_t frame[{self.random.choice([2, 3, 6, 17, 40, 70])}]; frame[0] = frame[1] = x;\n"
            f"  {self.random.choice(TYPES)} y = INPUT;\n  {body}\n  output = y;\n  return {result};\n}}\n"
        )
        self.functions.append(name)

    def helpers(self) -> None:
        self.parts.append(
            "static KEEP uint8_t fill(volatile uint8_t *bytes, uint8_t count) { while (count--) *bytes++ = "
            "INPUT; return 1; }\n"
            "static KEEP int add_all(int count, ...) {\n"
            "  va_list list; va_start(list, count); int sum = 0;\n"
            "  while (count--) sum += va_arg(list, int);\n  va_end(list); return sum;\n}\n"
            "static KEEP uint8_t halve(uint8_t n) { volatile uint8_t kept = n; return n > 1 ? halve(n >> 1) "
            "+ kept : kept; }\n"
        )

    def avr_handlers(self) -> str:
        sources = self.random.sample(AVR_SOURCES, self.random.randint(1, 3))
        for index, (vector, register, bit) in enumerate(sources):
            work = f"output = {self.random.choice(self.functions[:3])}(INPUT);"
            # A handler that lets others in keeps out those before it, so that no two can take turns for ever.
            if self.random.random() < 0.5:
                masked = sources[: index + 1]
                save = "".join(
                    f"uint8_t {name} = {mask}; {mask} = {name} & ~{bits}; "
                    for name, mask, bits in ((f"was_{v}", r, b) for v, r, b in masked)
                )
                restore = "".join(f"{mask} = was_{name}; " for name, mask, _ in masked)
                work = f"{save}sei(); {work} cli(); {restore}"
            self.parts.append(f"ISR({vector}_vect) {{ {work} }} /* {register} & {bit} */\n")
        return " ".join(f"{register} |= {bit};" for _, register, bit in sources) + " sei();"

    def cortex_handlers(self) -> tuple[str, str]:
        count = self.random.randint(1, 4)
        for line in range(count):
            self.parts.append(
                f"static void line{line}(void) {{ output = {self.random.choice(self.functions[:3])}(INPUT); }}\n"
            )
        setup = " ".join(f"set_priority({line}, {self.random.choice([0, 0x40, 0x80, 0xC0])});" for line in range(count))
        if self.core != "cortex-m0":
            setup += f" REGISTER(0xD0C) = 0x05FA0000 | {self.random.choice([0, 5, 6])} << 8;"
        handlers = ", ".join(f"line{line}" for line in range(count))
        table = (
            f'__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = '
            f"{{(void *)0x20004000, reset, [16] = {handlers}}};\n"
        )
        return f"{setup} REGISTER(0x100) = {self.random.randrange(1, 1 << count)};", table

    def program(self) -> Program:
        self.helpers()
        for _ in range(self.random.randint(3, 5)):
            self.function()
        setup, table = self.cortex_handlers() if self.family == "cortex-m" else ("", "")
        setup = self.avr_handlers() if self.family == "avr" else setup
        self.parts.append(
            f"KEEP int main(void) {{ {setup} for (;;) {{ uint8_t x = INPUT; output = {self.call()}; }} }}\n"
        )
        if self.family != "avr":
            self.parts += [STARTUP, table]
        return Program("".join(self.parts), [*self.compiler().split(), *self.level.split(), "-w", "-gdwarf-4"])

    def compiler(self) -> str:
        bare = f"-nostdlib -ffreestanding -T {HERE / 'board.ld'}"
        if self.family == "avr":  # When it merges two handlers, one calls the other, whose `reti` lets interrupts in.
            return "avr-gcc -mmcu=atmega328p -fno-ipa-icf " + self.random.choice(["", "-mcall-prologues", "-mrelax"])
        if self.family == "cortex-m":
            return f"arm-none-eabi-gcc -mcpu={self.core} -mthumb {bare}"
        if self.family == "arm":
            return (
                f"arm-none-eabi-gcc -mcpu=arm7tdmi {self.random.choice(['-marm', '-mthumb'])} -mthumb-interwork {bare}"
            )
        width = "-m32" if self.family == "i386" else "-m64 -mno-red-zone"
        plain = "-fno-pie -no-pie -fno-stack-protector -fno-asynchronous-unwind-tables -Wl,--build-id=none"
        return f"gcc {width} -static {plain} {bare}"
