"""Random programs with unknown inputs, rich in what an abstract interpreter finds hard.

Each program uses a few features heavily rather than all of them thinly, as in Groce et al., "Swarm testing".
Without `has_faults` the only faults are those after which the analysis goes on: signed overflows and
those of floats. A statement and the guards that it needs share one line, which `shrink` relies on.
"""

from collections.abc import Callable
from random import Random

from expressions import TYPES, Expressions
from scenarios import Scenarios

FEATURES = ["array", "struct", "pointer", "union", "float", "heap", "list", "bytes", "string"]
FEATURES += ["counters", "goto", "switch", "call", "recursion", "variadic", "setjmp"]
FAULTY_FEATURES = ["array", "struct", "pointer", "heap", "list", "bytes", "string"]
SCENARIOS = ["failing", "unknown", "volatile", "jumps", "buffer", "member"]
# `library` has entries and no `main`. `deep` and `mutual` have more calling contexts than can be kept apart.
SHAPES = ["plain", "plain", "plain", "library", "library", "deep", "mutual"]
IMPLIED = {"bytes": ["array", "union"], "recursion": ["call"], "setjmp": ["call"]}
IMPLIED |= {"deep": ["call", "pointer"], "mutual": ["call", "recursion"]}
VISITS_PER_LOOP = 10
# Keeps the analysis of a program short.
MOST_VISITS = 150
GLOBALS = ["g_a", "g_b"]
NEW_NODE = "struct node *n = malloc(sizeof *n); if (!n) exit(1);"
VARIADIC = [
    "static u32 func_sum(int count, ...) {",
    "  va_list list; u32 sum = 0; va_start(list, count);",
    "  while (count-- > 0) sum = sum * 3 + va_arg(list, u32);",
    "  va_end(list); return sum;",
    "}",
]


def generate(seed: int, has_faults: bool) -> str:
    return Program(Random(f"{seed} {has_faults}"), has_faults).text()


class Program:
    def __init__(self, random: Random, has_faults: bool) -> None:
        chosen = random.sample(FEATURES, random.randint(1, 4))
        if has_faults:
            chosen += random.sample(FAULTY_FEATURES, 2)
        chosen += random.sample(SCENARIOS, random.choice([0, 1, 1, 2]))
        self.shape = random.choice(SHAPES)
        # An entry would jump into one that has returned.
        chosen = [name for name in [*chosen, self.shape] if (name, self.shape) != ("setjmp", "library")]
        self.features = frozenset(chosen + [implied for name in chosen for implied in IMPLIED.get(name, [])])
        self.random = random
        self.e = Expressions(
            random,
            random.choice([0.2, 0.35, 0.5]) if has_faults else 0,
            self.features,
            random.choice([4, 5, 20, 20, 70]),
        )
        self.marker = "AT " if has_faults else ""
        self.scenarios = Scenarios(self.e, self.marker)
        self.callees = 0
        self.lines = ["#include <campaign.h>"]
        self.indent = 0
        self.names = 0
        # Of the function that is being written.
        self.function = 0
        self.is_main = False
        self.statements_left = 0
        self.loops = 0
        # Roughly how often the analysis visits the current statement, and its visits in each function.
        self.visits = 1
        self.costs: list[int] = []

    def text(self) -> str:
        self.declare_globals()
        counts = {"deep": (6, 9), "mutual": (2, 4)}.get(self.shape, (1, 3))
        self.callees = self.random.randint(*counts) if "call" in self.features else 0
        entries = self.random.randint(2, 3) if self.shape == "library" else 1
        headers = [self.header(function) for function in range(self.callees + entries)]
        if self.shape == "mutual":
            self.lines += [f"{header};" for header in headers[: self.callees]]
        for self.function, header in enumerate(headers):
            self.is_main = self.function >= self.callees
            least, most = (8, 18) if self.is_main else (1, 2) if self.shape == "deep" else (2, 7)
            self.statements_left = self.random.randint(least, most) * (2 if self.e.slip_rate and self.is_main else 1)
            self.statements_left //= entries if self.is_main else 1
            self.define_function(header)
        if self.shape == "library":
            self.define_caller(range(self.callees, len(headers)))
        return "\n".join(self.lines) + "\n"

    def header(self, function: int) -> str:
        e = self.e
        parameters = f"{e.pick(*TYPES)} a, {e.pick(*TYPES)} b, s32 *p"
        if function < self.callees:
            return f"static {e.pick(*TYPES)} func_{function}({parameters}, int depth)"
        return f"int func_{function}({parameters}, u32 count)" if self.shape == "library" else "int main(void)"

    def define_caller(self, entries: range) -> None:
        """It calls the entries in a random order, each with a new block of `count` elements."""
        cases = " ".join(f"case {entry}: func_{entry}(a, b, own, count); break;" for entry in entries)
        self.lines += [
            "#ifndef __BITAN__",
            "int main(void) { for (int k = 0; k < 8; k++) { u64 a = input(), b = input(); u32 count = 1 + input() % 4; "
            "s32 *own = calloc(count, 4); *own = input(); "
            f"switch ({entries.start} + input() % {len(entries)}) {{ {cases} }} }} exit(0); }}",
            "#endif",
        ]

    def line(self, text: str) -> None:
        self.lines.append("  " * self.indent + text)

    def emit(self, text: str) -> None:
        self.line(self.marker + text)

    def fresh(self, prefix: str) -> str:
        self.names += 1
        return f"{prefix}{self.names}"

    def declare(self, *declarations: tuple[str, str]) -> None:
        for feature, text in declarations:
            if feature in self.features:
                self.line(text)

    def declare_globals(self) -> None:
        e = self.e
        for name in GLOBALS:
            self.line(f"static {e.pick(*TYPES)} {name} = {e.constant()};")
        elements = ", ".join(e.constant() for _ in range(self.random.randint(1, 4)))
        self.line("static s32 g_cells[4] = {1, 5}, *g_pointer = g_cells;")
        self.declare(
            ("array", f"static {e.pick(*TYPES)} g_array[{e.length}] = {{{elements}}};"),
            ("struct", "static struct item g_items[3] = {{1, {2, 3}, -4, 5, 6, g_cells}, {7}};"),
            ("union", "static union word g_word;"),
            ("float", f"static {e.pick('float', 'double', 'double')} g_real = 1.5;"),
            ("heap", "static s32 *g_heap, *g_other; static u32 g_size, g_other_size;"),
            ("list", "static struct node *g_list;"),
            ("string", 'static char g_text[12] = "abc", g_name[6];'),
            ("setjmp", "static jmp_buf g_jump;"),
        )
        self.declare(*self.scenarios.definitions())
        if self.shape == "library":
            self.line(f"static void func_last(void) {{ {self.marker}g_cells[(u8)g_a % {4 + e.slips()}] = 0; }}")
        if "variadic" in self.features:
            self.lines += VARIADIC

    def define_function(self, header: str) -> None:
        e = self.e
        has_parameters = not header.endswith("(void)")
        self.costs.append(1)
        self.line(f"{header} {{")
        self.indent += 1
        for name in [*([] if has_parameters else ["a", "b"]), "c", *(["d"] if self.is_main else [])]:
            start = e.pick("input()", "(s8)input()", *(f"input() % {limit}" for limit in (5, 10, 100)), e.constant())
            self.line(f"{e.pick(*TYPES)} {name} = {start};")
        e.variables = [*GLOBALS, *2 * ["a", "b", "c"], *(2 * ["d"] if self.is_main else [])]
        self.line(f"s32 cell = {e.constant()}{'' if has_parameters else ', *p = &g_cells[2]'};")
        self.declare(
            ("struct", "struct item *item = &g_items[1], copy = {0};"),
            ("float", f"double x = {e.pick('0.25', '(s8)input()', '(s32)input()')}; float y = (u8)input() / 16.0f;"),
        )
        if self.is_main and e.chance(0.7):
            self.line(f"g_a = {e.pick('a', 'b + 1ull', '(u8)input()')};")
            self.declare(
                ("heap", f"g_size = 1 + input() % {e.pick('1', '3', '6')}; g_heap = calloc(g_size, 4);"),
                ("list", f"for (u32 k = {e.pick('1', '3', 'input() % 5')}; k; k--) {self.push()}"),
            )
        if self.is_main and "setjmp" in self.features:
            # C leaves the other locals indeterminate after a jump.
            self.line(
                "if (setjmp(g_jump)) { if (input() & 1) return g_a + g_b; a = b = c = d = cell = 1; p = g_cells; }"
            )
            self.declare(("struct", "item = g_items; copy = g_items[0];"), ("float", "x = y = 2;"))
        if self.shape == "library" and self.is_main:
            self.emit(e.pick("atexit(func_last);", f"if ((u8)a {self.scenarios.below()} count) c = p[(u8)a];", ";"))
        while self.statements_left > 0:
            self.statement()
        if self.shape in ("deep", "mutual"):
            self.tangle()
        if self.is_main:
            # An alarm that stays open makes the analysis go through all its passes.
            self.line("if (input() == 77) return (s32)input() + (s32)(a ^ b ^ c ^ d ^ g_a ^ g_b);")
        self.emit(f"return {e.integer(1)};")
        self.indent -= 1
        self.line("}")

    def tangle(self) -> None:
        """Calls that no budget limits: twice down the chain, or round a cycle."""
        if self.is_main:
            self.emit(self.call_of(self.callees - 1, "input() % 7"))
        elif self.shape == "mutual":
            self.emit(f"if (depth > 0) {self.call_of((self.function + 1) % self.callees, 'depth - 1')}")
        elif self.function > 0:
            self.emit(self.call_of(self.function - 1, "0"))
            self.emit(f"if ({self.e.condition()}) {self.call_of(self.function - 1, '0')}")
        self.emit(self.e.pick("*p ^= cell;", "*p = c;", "c ^= *p;", "c ^= g_cells[cell & 3];"))

    def block(self, opening: str, closing: str = "}", first: str = "", last: str = "") -> None:
        self.emit(f"{opening} {{ {first}".strip())
        self.body()
        self.line(f"{last} {closing}".strip())

    def body(self) -> None:
        self.indent += 1
        for _ in range(self.random.randint(1, 3)):
            self.statement()
        self.indent -= 1

    def can_afford(self, cost: int) -> bool:
        return self.costs[-1] + self.visits * cost < MOST_VISITS * (3 if self.is_main else 1)

    def pays(self, cost: int) -> bool:
        is_affordable = self.can_afford(cost)
        self.costs[-1] += self.visits * cost * is_affordable
        return is_affordable

    def statement(self) -> None:
        self.statements_left -= 1
        self.costs[-1] += self.visits
        simple: dict[str, Callable[[], str]] = {
            "struct": self.struct,
            "pointer": self.pointer,
            "union": lambda: f"{self.e.word()} = {self.e.integer()};",
            "float": self.real,
            "heap": self.heap,
            "list": self.linked_list,
            "bytes": self.byte_copy,
            "string": self.string,
            "call": self.call,
            "recursion": self.recursion,
            "variadic": self.variadic,
            "setjmp": lambda: f"if ({self.e.condition()} && input() % 4 == 0) longjmp(g_jump, {self.e.small()});",
        }
        simple |= self.scenarios.by_feature()
        nested = {"counters": self.counters, "goto": self.goto, "switch": self.switch}
        can_nest = self.statements_left > 0 and self.indent < 4 and self.can_afford(VISITS_PER_LOOP)
        feature = self.e.pick(*sorted(self.features)) if self.e.chance(0.7 if self.e.slip_rate else 0.5) else ""
        if feature in simple:
            self.emit(simple[feature]())
        elif can_nest and feature in nested:
            nested[feature]()
        elif can_nest and self.e.chance(0.5):
            self.random.choice([self.branch, self.loop])()
        elif self.e.chance(0.15 if self.loops else 0.04):
            self.emit(f"if ({self.e.condition()}) {self.escape()};")
        else:
            self.emit(self.assignment())

    def escape(self) -> str:
        return self.e.pick("break", "continue") if self.loops else f"return {self.e.leaf()}"

    def assignment(self) -> str:
        e = self.e
        name, place = self.random.choice(e.variables), e.place()
        step = f"{name} = (u64){name} {e.pick('+', '-')} {e.small()};" if e.slip_rate else f"{name} += {e.small()};"
        return e.pick(
            f"{place} = {e.integer()};",
            f"{place} = {e.integer()};",
            f"{name} = {e.place()};",
            step,
            f"{place} {e.pick('^=', '|=', '&=', '+=', '-=')} {e.integer(1)}{' + 0ull' if e.slip_rate else ''};",
            f"if ({name} {e.pick('>', '>=', '<', '==')} {e.constant()}) {name} = {e.leaf()}; else {step}",
        )

    def branch(self) -> None:
        self.block(f"if ({self.e.condition()})")
        if self.e.chance(0.4):
            self.lines[-1] += " else {"
            self.body()
            self.line("}")

    def loop_body(self, counters: list[str], opening: str, closing: str = "}", first: str = "") -> None:
        self.loops += 1
        self.e.counters += counters
        self.visits *= VISITS_PER_LOOP
        self.block(opening, closing, first)
        self.visits //= VISITS_PER_LOOP
        del self.e.counters[len(self.e.counters) - len(counters) :]
        self.loops -= 1

    def loop(self) -> None:
        e, i, n = self.e, self.fresh("i"), self.fresh("n")
        limit = e.pick("3", "5", "12", str(e.length), "40") if self.loops == 0 else e.pick("2", "3", "6")
        bound = f"(u32){e.leaf()} % {e.pick('4', '9', '30')}"
        match self.random.randrange(6):
            case 0:
                self.loop_body([], "while (input() & 3)")
            case 1:
                self.loop_body([], "do", f"}} while (HERE {e.condition(0)} && input() % 8);")
            case 2:
                self.loop_body([i, n], f"for (s32 {i} = 0, {n} = {bound}; {i} {e.pick('<', '<=', '!=')} {n}; {i}++)")
            case 3:
                self.loop_body([i], f"for ({e.pick(*TYPES)} {i} = {bound}; {i}-- > 0;)")
            case 4 | 5 if "array" in self.features and e.chance(0.5):
                fill = f"{self.marker}g_array[{i}] = {e.pick(i, e.constant(), e.leaf())};"
                start = e.pick("0", "0", "1")
                self.loop_body(
                    [i, n], f"for (s32 {i} = {start}, {n} = {e.index(e.length)}; {i} < {n}; {i}++)", first=fill
                )
            case 4 if "array" in self.features:
                access = e.pick(f"g_array[{i}] = {e.pick(i, e.leaf())};", f"c = g_array[{i}];")
                opening = f"for (s32 {i} = 0; {i} < {e.length + e.slips()}; {i} += {e.pick('1', '1', '2', '3')})"
                self.loop_body([i], opening, first=self.marker + access)
            case _:
                self.loop_body(
                    [i], f"for ({e.pick(*TYPES)} {i} = 0; {i} < {limit}; {i} += {e.pick('1', '1', '2', '3')})"
                )

    def counters(self) -> None:
        """Two counters that move together, with or without wrapping."""
        e, i, j = self.e, self.fresh("i"), self.fresh("j")
        unsigned, start = e.pick("u8", "u16", "u32", "u64"), e.name()
        opening = e.pick(
            f"for (s32 {i} = 0, {j} = (u8){start} % 40; {i} < {j}; {i}++, {j} -= {e.pick('1', '2', '(input() & 1)')})",
            f"for (s32 {i} = 0, {j} = (s8){start}; {i} < 50 && input() % 8; {i} += {e.small()}, {j} += {e.small()})",
            f"for ({unsigned} {i} = {start}, {j} = ({unsigned}){i} + (u32){e.small()}; {i} != {j}; {i}++)",
            f"for ({unsigned} {i} = {start}, {j} = {i}; input() % 16; "
            f"input() & 1 ? {i} += ({unsigned})({i} - {j}) < {e.small()} : ({j} += {i} != {j}))",
        )
        self.loop_body([i, j], opening)

    def goto(self) -> None:
        e, label = self.e, self.fresh("label")
        match self.random.randrange(3):
            case 0:
                self.block("", first=f"if ({e.condition()}) goto {label};", last=f"{label}:;")
            case 1:
                self.block("", first=f"{label}:;", last=f"if (input() & 1) goto {label};")
            case _:
                self.loop_body([], f"if ({e.condition()}) goto {label}; while (input() & 3)", f"{label}: c ^= 1; }}")

    def switch(self) -> None:
        e = self.e
        mode = self.random.choice(e.variables)
        self.emit(f"switch ({e.pick(mode, f'{e.name()} & 7', f'{e.integer(1)} % 5')}) {{")
        labels = ["case 0", "case 1", "case 2", "case 4 ... 6", "case 100", "default"]
        for label in self.random.sample(labels, self.random.randint(1, 3)):
            self.line(f"{label}:;")
            self.body()
            if e.chance(0.4):
                self.line("  break;")
            elif e.chance(0.5):
                self.emit(f"{mode} = {e.pick('0', '1', '2', '5')}; break;")
        self.line("}")

    def struct(self) -> str:
        e = self.e
        element, name = f"g_items[{e.index(3)}]", self.random.choice(e.variables)
        return e.pick(
            f"item = &{element};",
            f"if (item < &g_items[{2 + e.slips()}]) item++;",
            f"{name} = item - g_items;",
            f"{e.pick('copy', '*item', element)} = {e.pick('copy', '*item', f'g_items[{e.index(3)}]')};",
            f"{e.item()}link = {e.pick('0', f'&g_cells[{e.index(4)}]', 'g_pointer')};",
            f"{{ s32 *link = {e.item()}link; if ({'1' if e.slips() else 'link'}) "
            f"{e.pick(f'{name} = *link', f'*link = {name}')}; }}",
            f"memset({e.pick('item', '&copy')}, {e.pick('0', '255', name)}, {e.pick('2', '5', '12')});",
        )

    def pointer(self) -> str:
        e = self.e
        lasting = [f"&g_cells[{e.index(4)}]", "g_pointer"]
        if "struct" in self.features:
            lasting.append(f"&g_items[{e.index(3)}].value")
        if e.slips():
            return e.pick("g_pointer = p;", "g_pointer = &cell;", "p = 0;", "{ s32 inner = 3; p = &inner; }")
        return e.pick(
            f"p = {e.pick('&cell', *lasting)};",
            f"p = {e.condition()} ? &cell : {e.pick(*lasting)};",
            f"g_pointer = {e.pick(*lasting)};",
            f"for (s32 *q = g_cells; q {e.pick('<', '!=')} g_cells + {4 + e.slips()}; q++) *q ^= {e.leaf()};",
            "p = (s32 *)(((uintptr_t)p | 1) & ~(uintptr_t)3);",
            "{ s32 *old = p; for (u32 k = 0; k < sizeof p; k++) ((u8 *)&p)[k] = ((u8 *)&g_pointer)[k]; c = *old; }",
            f"{{ s32 n = 1 + {e.index(5)}, v[n]; for (s32 k = 0; k < n; k++) v[k] = k; c = v[n - {1 - e.slips()}]; }}",
        )

    def real(self) -> str:
        e = self.e
        place = e.real_place()
        return e.pick(
            f"{place} = {e.real()};",
            f"{place} = {e.real()};",
            f"x = x * {e.pick('0.5', '0.9', '-0.75')} + {e.real(0)};",
            f"if ({place} {e.pick('>', '<', '>=', '!=')} {e.real(0)}) {place} = {e.real(1)};",
            f"{{ u64 bits; memcpy(&bits, &x, 8); c = bits >> {e.pick('63', '52 & 0x7ff', '32')}; "
            f"if ({e.condition(0)}) bits {e.pick('&= ~0ull >> 1', '^= 1ull << 63', '>>= 1')}; memcpy(&x, &bits, 8); }}",
        )

    def heap(self) -> str:
        e = self.e
        size, name = f"1 + {e.index(6)}", self.random.choice(e.variables)
        allocation = e.pick("calloc(g_size, 4);", "malloc(g_size * 4); if (g_heap) memset(g_heap, 1, g_size * 4);")
        element = f"g_heap[(u32){e.name()} % (g_size + {int(e.slips())})]"
        return e.pick(
            f"free(g_heap); g_size = {size}; g_heap = {allocation}",
            f"free(g_heap); g_size = {size}; g_heap = {allocation}",
            f"if (g_heap) {element} = {e.integer(1)};",
            f"if ({'1' if e.slips() else 'g_heap'}) {name} = {element};",
            f"if (g_heap) for (u32 k = 0; k {'<=' if e.slips() else '<'} g_size; k++) g_heap[k] ^= k;",
            "if (g_heap && g_size < 40) { s32 *more = realloc(g_heap, 4 * g_size + 4); "
            f"if (more) {{ more[g_size++] = {e.leaf()}; {'' if e.slips() else 'g_heap = more;'} }} }}",
            "{ s32 *block = g_heap; u32 size = g_size; g_heap = g_other; g_size = g_other_size; "
            f"g_other = {'g_heap' if e.slips() else 'block'}; g_other_size = size; }}",
            f"if ({e.condition()}) {{ free(g_heap); {'' if e.slips() else 'g_heap = 0;'} }}",
        )

    def push(self) -> str:
        return f"{{ {NEW_NODE} n->value = {self.e.name()}; n->next = g_list; g_list = n; }}"

    def linked_list(self) -> str:
        e = self.e
        name = self.random.choice(e.variables)
        second = "g_list" if e.slips() else "g_list && g_list->next"
        return e.pick(
            self.push(),
            self.push(),
            f"{{ {NEW_NODE} n->value = {e.integer(1)}; struct node **end = &g_list; "
            f"while (*end) end = &(*end)->next; n->next = 0; *end = n; }}",
            f"if (g_list) {{ struct node *n = g_list; {name} = n->value; "
            f"{'' if e.slips() else 'g_list = n->next;'} free(n); }}",
            f"for (struct node *n = g_list; n; n = n->next) {e.pick(f'{name} = n->value', f'n->value ^= {e.leaf()}')};",
            f"if ({second}) {{ g_list->value = {e.leaf()}; {name} = g_list->next->value; }}",
            f"if ({second}) {{ struct node *n = g_list->next; "
            f"{'' if e.slips() else 'g_list->next = n->next;'} free(n); }}",
            "{ struct node *done = 0; while (g_list) { struct node *n = g_list; g_list = n->next; n->next = done; "
            "done = n; } g_list = done; }",
        )

    def byte_copy(self) -> str:
        e = self.e
        objects = [("g_array", e.length), ("&g_word", 8), ("g_cells", 16), ("&cell", 4)]
        count = self.random.randint(1, 4)
        size = e.pick(str(count), e.index(count + 1))
        chosen = self.random.choices(objects, k=2)
        to, source = (f"(u8 *){name} + {e.index(length - count + 1)}" for name, length in chosen)
        return e.pick(
            f"{'memcpy' if chosen[0] != chosen[1] or e.slips() else 'memmove'}({to}, {source}, {size});",
            f"memset({to}, {e.leaf()}, {size});",
            f"{{ u8 *to = {to}, *from = {source}; for (u32 k = {size}; k > 0; k--) *to++ = *from++; }}",
            f"memmove(g_array, g_array + 1, sizeof *g_array * ({e.index(e.length)}));",
            f"memcpy(&g_word, {e.pick('g_cells', 'g_cells + 2')}, 8);",
        )

    def string(self) -> str:
        """The last byte of each buffer stays zero."""
        e = self.e
        (to, size), (other, other_size) = self.random.sample([("g_text", 12), ("g_name", 6)], 2)
        name, room = self.random.choice(e.variables), size + 2 * e.slips()
        source = e.pick(other, other, f"({other} + {e.index(other_size)})", '"hello"', '"x"')
        return e.pick(
            f"{name} = strlen({source});",
            f"{name} = {other}[strlen({other}) {e.pick('', '/ 2')}];",
            f"{name} = {other}[{e.index(other_size)}];",
            f"{to}[{e.index(size - 1)}] = {e.pick('0', '97', name)};",
            f"if (strlen({source}) < {room}) strcpy({to}, {source});",
            f"if (strlen({to}) + strlen({source}) < {room}) strcat({to}, {source});",
            f"strncat({to}, {source}, {room - 1} - strlen({to}));",
            f"strncpy({to}, {source}, {e.index(size)});",
            f"memset({to}, {e.pick('98', name)}, {e.index(size)});",
            f"{{ size_t n = strlen({source}); if (n < {room}) memcpy({to}, {source}, n + {e.pick('0', '1')}); }}",
            f"{{ char *at = {e.pick('strchr', 'strrchr')}({to}, {e.pick('98', '0', f'(char){name}')}); "
            f"if ({'1' if e.slips() else 'at'}) {{ {name} = at - {to}; {e.pick('', '*at = 0;')} }} }}",
            f"{name} = {e.pick(f'strcmp({to}, {source})', f'strncmp({to}, {source}, {e.index(4)})')} "
            f"{e.pick('==', '<', '>')} 0;",
            f'{name} = snprintf({to}, {room}, "{e.pick("%d%s", "%3x-%s", "%c%.2s")}", (int){e.name()}, {source});',
        )

    def call_of(self, callee: int, depth: str) -> str:
        """Its result goes to a plain variable, so that the order of evaluation does not matter."""
        e = self.e
        pointer = e.pick("p", "&cell", f"&g_cells[{e.index(4)}]")
        return f"{e.pick('a', 'b', 'c')} = func_{callee}({e.integer(1)}, {e.leaf()}, {pointer}, {depth});"

    def call(self) -> str:
        e = self.e
        if min(self.function, self.callees) == 0:
            if not self.pays(60):
                return self.assignment()
            # Dear enough for the analysis to cache the calls.
            return (
                f"for (u32 k = 0; k < {e.pick('30', '90')}; k++) c = (c ^ k) + {e.pick('g_a', 'a', '*p')} % 4 + 0ull;"
            )
        callee = self.random.randrange(min(self.function, self.callees))
        # A cycle ends only if no call within it raises the depth.
        depths = ["depth"] if self.shape == "mutual" and not self.is_main else ["1", "2", "input() % 5"]
        call = self.call_of(callee, e.pick(*depths))
        if e.chance(0.3) and self.pays(6 * self.costs[callee]):
            return f"for (s32 k = 0; k < {e.pick('4', '8')}; k++) {{ {self.marker}{call} }}"
        return call if self.pays(self.costs[callee]) else self.assignment()

    def recursion(self) -> str:
        if self.is_main or not self.pays(4 * self.costs[-1] + 20):
            return self.call()
        return f"if (depth > 0) {self.call_of(self.function, 'depth - 1')} {self.marker}c ^= cell;"

    def variadic(self) -> str:
        arguments = [f"(u32){self.e.integer(1)}" for _ in range(self.random.randint(1, 4))]
        return f"c = func_sum((u32){self.e.leaf()} % {len(arguments) + 1}, {', '.join(arguments)});"
