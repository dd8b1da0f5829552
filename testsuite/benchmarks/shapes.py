"""Programs of any size in five shapes. Each is one endless loop over many parts, as embedded code is.

Every part leaves its result in a global `out<N>` within [-LIMIT, LIMIT], which later parts read. The only
faults are the lines marked `// ALARM`.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

LIMIT = 500
INPUTS = 8
LINES_PER_FILE = 2000
LINES_PER_FAULT = 5000
CALL_DEPTH = 24

HEADER = """\
#include <stddef.h>
#include <stdint.h>

extern volatile int port;

struct cell { struct cell *next; int *source; int value; };
struct channel { int (*filter)(int); int samples[4]; unsigned count; };

int saturate(int x);
int halve(int x);
float limit(float x, float bound);
void push(struct channel *channel, int x);
void swap(int *a, int *b);
"""

LIBRARY = f"""\
#include "parts.h"

int saturate(int x) {{ return x > {LIMIT} ? {LIMIT} : x < -{LIMIT} ? -{LIMIT} : x; }}
int halve(int x) {{ return x / 2; }}
float limit(float x, float bound) {{ return x > bound ? bound : x < -bound ? -bound : x; }}
void push(struct channel *channel, int x) {{ channel->samples[channel->count++ % 4] = channel->filter(x); }}
void swap(int *a, int *b) {{ int kept = *a; *a = *b; *b = kept; }}
"""


@dataclass
class Part:
    """The function `part<number>` while it is written."""

    number: int
    dice: random.Random
    before: list[str] = field(default_factory=list)
    body: list[str] = field(default_factory=list)
    reads: set[int] = field(default_factory=set)

    def signal(self) -> str:
        """An input, or the result of an earlier part: mostly a near one."""
        first = max(0, self.number - 12) if self.dice.random() < 0.75 else 0
        source = self.dice.randrange(first, self.number)
        self.reads.add(source)
        return f"out{source}"

    def constant(self) -> int:
        return self.dice.randint(2, 200)

    def numbers(self, count: int, low: int = -LIMIT, high: int = LIMIT) -> str:
        return ", ".join(str(self.dice.randint(low, high)) for _ in range(count))

    def lines(self) -> list[str]:
        body = ["int x = 0;", *self.body, f"out{self.number} = x;"]
        return [f"int out{self.number};", *self.before, f"void part{self.number}(void) {{", *indented(body), "}", ""]


def indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def block(head: str, lines: list[str]) -> list[str]:
    return [f"{head} {{".lstrip(), *indented(lines), "}"]


def flat(part: Part) -> None:
    """Straight control code: selectors, timers, filters and bit fields."""
    for _ in range(16):
        a, k = part.signal(), part.constant()
        steps = [
            [f"if ({a} > {k})", f"  x = ({a} + x) / 2;", "else", "  x = -x;"],
            ["static unsigned timer;", f"timer = {a} > 0 && timer < {k} ? timer + 1 : 0;", f"if (timer == {k}) x = 0;"],
            ["static float mean;", f"mean = limit(0.75f * mean + 0.25f * {a}, {LIMIT});", "x = (int)mean;"],
            [f"uint16_t packed = (uint16_t)({a} + {LIMIT}) << 4 | (x & 15);", f"x = (packed >> 4) - {LIMIT};"],
            [f"x = saturate(x + {a} * {k} / 64);"],
            block(f"switch ({a} & 3)", ["case 0: x /= 3; break;", f"case 1: x = {k}; break;", "default: break;"]),
        ]
        part.body += block("", part.dice.choice(steps))


def calls(part: Part) -> None:
    """A deep chain of calls, in which some links call the next twice."""
    name = f"link{part.number}_"
    part.before += block(f"static int {name}0(int x)", [f"return (x + {part.signal()}) / 2;"])
    for depth in range(1, CALL_DEPTH):
        again = [f"if (x > {part.constant()})", f"  x = {name}{depth - 1}(-x);"] if depth % 8 == 4 else []
        lines = [f"x = {name}{depth - 1}(x);", *again, f"return (x + {part.constant()}) / 2;"]
        part.before += block(f"static int {name}{depth}(int x)", lines)
    part.body.append(f"x = {name}{CALL_DEPTH - 1}({part.signal()});")


def loops(part: Part) -> None:
    """Nests up to four deep over a matrix, with fixed, triangular and unknown bounds."""
    size, matrix = part.dice.randint(4, 32), f"matrix{part.number}"
    part.before.append(f"static int {matrix}[{size}][{size}];")
    for _ in range(3):
        depth = part.dice.randint(1, 4)
        cell = f"{matrix}[i0][i{depth - 1}]"
        lines = [f"{cell} = saturate({cell} + {part.signal()});", f"if ({cell} > x)", f"  x = {cell};"]
        for level in reversed(range(depth)):
            bounds = [f"{size}", f"{size} && port", f"i{level - 1}" if level else f"{size - 1}"]
            lines = block(f"for (int i{level} = 0; i{level} < {part.dice.choice(bounds)}; i{level}++)", lines)
        part.body += lines


def tables(part: Part) -> None:
    """Large constant tables of numbers and of records, read at unknown places."""
    curve, records, rows = f"curve{part.number}", f"records{part.number}", part.dice.randint(32, 128)
    part.before += [f"static const int16_t {curve}[] = {{", *(f"  {part.numbers(8)}," for _ in range(rows)), "};"]
    part.before.append(f"static const struct {{ uint8_t next; int16_t gain; const char *name; }} {records}[] = {{")
    part.before += [f'  {{{part.numbers(1, 0, rows - 1)}, {part.numbers(1)}, "r{row}"}},' for row in range(rows)]
    part.before.append("};")
    part.body += [
        "static uint8_t state;",
        f"state = {records}[state].next;",
        f"x = {curve}[({part.signal()} + {LIMIT}) % {8 * rows}];",
        f"x = saturate(x + {records}[state].gain + {records}[state].name[0]);",
    ]


def pointers(part: Part) -> None:
    """Linked cells, pointers to locals and to globals, and calls through pointers."""
    cells, channel, count = f"cells{part.number}", f"channel{part.number}", part.dice.randint(3, 8)
    links = [f"&{cells}[{index + 1}]" for index in range(count - 1)] + ["NULL"]
    part.before += [f"static struct cell {cells}[{count}] = {{", *(f"  {{{to}, &{part.signal()}}}," for to in links)]
    part.before += ["};", f"static struct channel {channel} = {{{part.dice.choice(['halve', 'saturate'])}}};"]
    part.body += [
        *block(f"for (struct cell *at = {cells}; at; at = at->next)", ["at->value = *at->source;"]),
        f"int low = {part.signal()}, high = {cells}[0].value;",
        "int *chosen = port ? &low : &high, **indirect = &chosen;",
        "if (low > high)",
        "  swap(&low, &high);",
        f"**indirect = {part.constant()};",
        f"push(&{channel}, low);",
        *block(f"for (const int *at = {channel}.samples; at != {channel}.samples + 4; at++)", ["x = (x + *at) / 2;"]),
    ]


SHAPES: dict[str, Callable[[Part], None]] = {shape.__name__: shape for shape in (flat, calls, loops, tables, pointers)}


def write_program(shape: str, lines: int, folder: Path, seed: int) -> None:
    dice, number, written, faults = random.Random(seed), INPUTS, 0, 0
    while written < lines:
        first = number
        text: list[str] = []
        reads: set[int] = set()
        while len(text) < min(LINES_PER_FILE, lines - written):
            part = Part(number, dice)
            SHAPES[shape](part)
            if faults * LINES_PER_FAULT <= written + len(text):
                part.body.append(f"x /= port % {part.constant()}; // ALARM division-by-zero")
                faults += 1
            text += part.lines()
            reads |= part.reads
            number += 1
        imports = [f"extern int out{source};" for source in sorted(reads) if source < first]
        (folder / f"parts{first:06}.c").write_text("\n".join(['#include "parts.h"', *imports, *text]))
        written += len(imports) + len(text) + 2 * (number - first)
    inputs, parts = range(INPUTS), range(INPUTS, number)
    cycle = [f"out{index} = port % {LIMIT + 1};" for index in inputs] + [f"part{index}();" for index in parts]
    main = ["volatile int port;", *(f"int out{index};" for index in inputs)]
    main += [f"void part{index}(void);" for index in parts] + block("int main(void)", block("for (;;)", cycle))
    (folder / "main.c").write_text("\n".join(main) + "\n")
    (folder / "parts.h").write_text(HEADER)
    (folder / "library.c").write_text(LIBRARY)
