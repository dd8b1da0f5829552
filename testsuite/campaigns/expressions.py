"""Random C expressions without side effects, other than reading an input."""

from dataclasses import dataclass, field
from random import Random

TYPES = ["s8", "u8", "s16", "u16", "s32", "s32", "s32", "u32", "u32", "u32", "s64", "u64"]
COMPARISONS = ["<", "<", "<=", ">", ">=", "==", "!="]
EDGES = [31, 32, 100, 127, 128, 255, 256, 1000, 32767, 32768, 65535, 65536, 0x7FFFFFFF]
MASKS = ["1", "3", "7", "15", "6", "0x70", "0xff", "0xff00", "0x7ff00000", "0x80000000u", "0x7fffffff", "~3", "~0xff"]
REALS = ["0.0", "-0.0", "1.0", "-1.0", "0.5", "2.0", "0.75", "3.0", "0.1", "100.0", "0x1p52", "1e30", "0x1p-1060"]
ITEM_FIELDS = ["key", "low", "high", "value", "value"]
WORD_FIELDS = ["whole", "halves[0]", "halves[1]", "signs[0]", "signs[1]"]


@dataclass
class Expressions:
    random: Random
    # How often a guard is left out or is off by one.
    slip_rate: float
    # What this program uses besides plain integers.
    features: frozenset[str]
    length: int
    variables: list[str] = field(default_factory=list)
    # Readable, but no target of an assignment.
    counters: list[str] = field(default_factory=list)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def slips(self) -> bool:
        return self.chance(self.slip_rate)

    def small(self) -> str:
        return str(self.random.choice([0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 10, 16]))

    def constant(self) -> str:
        if self.chance(0.75):
            return self.small()
        return self.pick(str(self.random.choice(EDGES)), f"(-{self.random.choice([1, 2, 5, *EDGES])})", "0xfffffffeu")

    def name(self) -> str:
        return self.random.choice(self.variables + 2 * self.counters)

    def index(self, length: int, depth: int = 1) -> str:
        """An expression from 0 to `length - 1`."""
        if self.chance(0.3):
            return str(self.random.randrange(length))
        limit, name = length + self.slips(), self.name()
        value = self.integer(depth) if self.chance(0.4) else name
        return self.pick(
            f"(u32){value} % {limit}",
            f"({value} & {limit - 1})",
            f"({name} >= 0 && {name} < {limit} ? {name} : 0)",
            f"((u64){name} < {limit} ? {name} : {length - 1})",
        )

    def item(self) -> str:
        return self.pick("item->", f"g_items[{self.index(3, 0)}].", "copy.")

    def word(self) -> str:
        member = self.pick(*WORD_FIELDS, f"bytes[{self.index(8, 0)}]", f"quarters[{self.index(4, 0)}]")
        return f"g_word.{member}"

    def place(self) -> str:
        """An integer that can be assigned."""
        feature = self.pick("", "", *sorted(self.features))
        if feature == "array":
            return f"g_array[{self.index(self.length, 0)}]"
        if feature == "struct":
            return self.item() + self.pick(*ITEM_FIELDS, f"bytes[{self.index(3, 0)}]")
        if feature == "pointer":
            return self.pick("(*p)", "(*g_pointer)", "cell", f"((u8 *)p)[{self.index(4, 0)}]")
        if feature == "union":
            return self.word()
        return self.random.choice(self.variables)

    def leaf(self) -> str:
        roll = self.random.random()
        if roll < 0.5:
            return self.name()
        if roll < 0.75:
            return self.place()
        return self.constant() if roll < 0.93 else f"({self.pick(*TYPES)})input()"

    def integer(self, depth: int = 2) -> str:
        if depth == 0 or self.chance(0.2):
            return self.leaf()
        left = self.integer(depth - 1)
        right = self.integer(depth - 1) if self.chance(0.5) else self.constant()
        # Where a signed overflow ends the run, it must be rare enough to leave room for other faults.
        wrapping = self.pick("(u32)", "(u32)", "(u64)") if self.slip_rate and not self.slips() else ""
        match self.random.randrange(13):
            case 0 | 1 | 2:
                return f"({wrapping}{left} {self.pick('+', '-')} {right})"
            case 3:
                return f"({wrapping}{left} * {self.pick(right, self.small())})"
            case 4:
                return f"({left} {self.pick('&', '&', '|', '^')} {self.pick(*MASKS)})"
            case 5:
                return f"({left} {self.pick('&', '|', '^')} {right})"
            case 6:
                count = self.pick(self.small(), "20", "31", f"({self.name()} & {63 if self.slips() else 31})")
                return self.pick(f"({wrapping}{left} << {count})", f"({left} >> {count})")
            case 7:
                return self.division(left)
            case 8 | 9:
                return f"({self.pick(*TYPES)}){left}"
            case 10:
                return f"({self.condition(depth - 1)} ? {left} : {right})"
            case 11 if "float" in self.features:
                return f"({self.pick('s32', 's32', 'u8', 's64', 'u32')}){self.real(depth - 1)}"
            case _:
                return self.pick(f"(~{left})", f"(-{wrapping}{left})", f"({self.condition(depth - 1)})")

    def division(self, dividend: str) -> str:
        operator, name = self.pick("/", "%"), self.name()
        if self.chance(0.6):
            return f"({dividend} {operator} {self.pick('2', '3', '4', '7', '10', '256', '(-3)')})"
        return f"({name} {'>=' if self.slips() else '>'} 0 ? {dividend} {operator} {name} : 1)"

    def real_place(self) -> str:
        words = ["g_word.real", f"g_word.reals[{self.index(2, 0)}]"] if "union" in self.features else []
        return self.pick("x", "x", "y", "g_real", *words)

    def real(self, depth: int = 2) -> str:
        if depth == 0 or self.chance(0.2):
            return self.pick(self.real_place(), self.real_place(), f"({self.pick(*REALS)})", f"(double){self.name()}")
        left, right = self.real(depth - 1), self.real(depth - 1)
        match self.random.randrange(7):
            case 0:
                return self.pick(f"(-{left})", f"(float){left}", f"__builtin_fabs({left})")
            case 1:
                return f"({left} {self.pick('*', '/')} {self.pick('2.0', '0.5', '4.0f', '0.9', '10.0')})"
            case 2:
                return f"({self.pick('float', 'double')}){self.integer(depth - 1)}"
            case _:
                return f"({left} {self.pick('+', '-', '+', '-', '*', '/')} {right})"

    def condition(self, depth: int = 1) -> str:
        comparison = self.pick(*COMPARISONS)
        match self.random.randrange(10):
            case 0 if depth > 0:
                return f"({self.condition(depth - 1)} {self.pick('&&', '||')} {self.condition(depth - 1)})"
            case 1:
                return self.pick("(input() & 1)", f"!{self.name()}", f"({self.name()} & {self.pick(*MASKS)})")
            case 2 | 3 if "float" in self.features:
                return f"{self.real(depth)} {comparison} {self.real(0)}"
            case 4 if "pointer" in self.features:
                return f"p {self.pick('==', '!=')} {self.pick('g_pointer', '&cell', '&g_cells[1]')}"
            case 5 | 6:
                return f"{self.name()} {comparison} {self.name()}"
            case 7:
                return f"{self.integer(depth)} {comparison} {self.integer(depth)}"
            case _:
                return f"{self.integer(depth)} {comparison} {self.constant()}"
