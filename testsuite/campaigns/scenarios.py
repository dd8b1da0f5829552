"""Statements about what lies outside a program or behind a pointer. Each is one line, with its guards.

An uninitialised value is tested on the line that makes it, since MemorySanitizer reports only tests.
"""

from collections.abc import Callable
from dataclasses import dataclass

from expressions import Expressions

FAILING_CALLS = ["isatty(99)", "close(99)", 'remove("/missing")', 'access("/missing", 0)', 'strtol("1", 0, 10)']
FAILING_CALLS += ['strtol("99999999999999999999", 0, 10)', "lseek(99, 0, 0)"]


@dataclass
class Scenarios:
    e: Expressions
    # Starts a statement whose line a sanitizer's report is to name.
    marker: str

    def by_feature(self) -> dict[str, Callable[[], str]]:
        return {
            "failing": self.failing_call,
            "unknown": self.unknown_bytes,
            "volatile": self.volatile_copy,
            "jumps": self.jump,
            "buffer": self.buffer,
            "member": self.member,
        }

    def guard(self, condition: str) -> str:
        return "1" if self.e.slips() else condition

    def below(self) -> str:
        return "<=" if self.e.slips() else "<"

    def target(self) -> str:
        return self.e.pick(*self.e.variables)

    def definitions(self) -> list[tuple[str, str]]:
        """What each feature needs at file scope."""
        at, slips = self.marker, self.e.slips
        return [
            ("volatile", "static s32 *volatile g_shared; static volatile uintptr_t g_address;"),
            ("volatile", "static volatile struct item g_mirror; static volatile u8 g_level;"),
            ("member", "static struct record g_records[2] = {{{1, 2}, 3, {4}, g_cells}, {{5}, 1, {6}, g_cells}};"),
            ("jumps", "static void func_fail(jmp_buf to, int code) { if (code) longjmp(to, code); }"),
            (
                "buffer",
                "static u32 func_total(const u8 *bytes, u32 size) { u32 sum = 0; "
                f"for (u32 k = 0; k {self.below()} size; k++) {{ {at}sum += bytes[k]; }} return sum; }}",
            ),
            (
                "buffer",
                "static u32 func_fields(const u8 *at, const u8 *end) { u32 sum = 0; while (at < end) { "
                f"{at}u32 size = *at++ & 3; if (end - at + {int(slips())} < size) break; "
                "while (size--) sum += *at++; } return sum; }",
            ),
            (
                "buffer",
                "static u32 func_copy(char *to, u32 room, const char *from) { u32 k = 0; "
                f"{at}while (from[k] && k + {int(not slips())} < room) to[k] = from[k], k++; to[k] = 0; return k; }}",
            ),
            (
                "buffer",
                "static u32 func_word(const char *text) { const char *at = text; "
                f"{at}while (*at && *at != 32) at += 1 + (*at == 92 && {self.guard('at[1]')}); return at - text; }}",
            ),
            (
                "member",
                "static void func_clear(u8 *bytes, u32 count, u32 size) { for (u32 k = 0; k < count; k++) "
                f"{{ {at}WITHIN(k < size) bytes[k] = k; }} }}",
            ),
        ]

    def failing_call(self) -> str:
        """Standard input is a short random file, and `FAILS` makes any other call fail at random."""
        e, name, guard = self.e, self.target(), self.guard
        return e.pick(
            f"{{ s32 *block = FAILS(0, malloc(8)); if ({guard('block')}) {{ block[1] = 3; "
            f"if (block[{int(not e.slips())}] > 2) c ^= 1; }} free(block); }}",
            f'{{ char *copy = FAILS(0, strdup("abc")); if ({guard("copy")}) {name} = copy[{e.index(4)}]; '
            "free(copy); }",
            "{ s32 *block = calloc(1, 4), *more = FAILS(0, realloc(block, 8)); "
            f"if (more) {{ {'' if e.slips() else 'block = more;'} }} if (block) {name} = *block; free(block); }}",
            f'{{ int number, got = scanf("%d", &number); if ({e.pick("got", "1") if e.slips() else "got == 1"}) '
            f"{{ if (number > 3) c ^= 1; {name} = number; }} }}",
            f"{{ u32 word; size_t got = fread(&word, 4, 1, stdin); if ({guard('got')}) {{ if (word & 1) c ^= 1; }} }}",
            f"{{ u8 bytes[4]; long got = read(0, bytes, {4 + e.slips()}); "
            f"if ({guard('got > 0')}) {{ if (bytes[0] > 50) {name} = got; }} }}",
            f"{{ char line[6]; if (fgets(line, {6 + e.slips()}, stdin)) {{ size_t size = strlen(line); "
            f"if ({guard('size')}) {name} = line[size - 1]; }} }}",
            f"{{ char *line = 0; size_t room = 0; long got = getline(&line, &room, stdin); "
            f"if ({guard('got > 0')} && line) {{ if (line[0] == 49) {name} = got; }} free(line); }}",
            f"{{ int byte = getchar(); if ({guard('byte != EOF')}) {name} = g_cells[byte % 4]; }}",
            f'{{ char word[4]; if (scanf("%{3 + e.slips()}s", word) == 1) {name} = strlen(word); }}',
            f"{{ errno = 0; {e.pick(*FAILING_CALLS)}; {name} = g_cells[errno {'' if e.slips() else '% 4'}]; }}",
        )

    def unknown_bytes(self) -> str:
        e, name = self.e, self.target()
        use = e.pick(
            f"if (packet.size {self.below()} 6) {name} = packet.body[packet.size];",
            f"{name} = g_cells[{'packet.flag' if e.slips() else 'packet.size & 3'}];",
            f"{'' if e.slips() else 'packet.link = g_cells;'} if (packet.link) {name} = *packet.link;",
            f"if ({self.guard('packet.body[1]')}) {name} = 100 / packet.body[1];",
            f"{'' if e.slips() else 'packet.body[5] = 0;'} WITHIN(memchr(packet.body, 0, 6)) "
            f"{name} = strlen((char *)packet.body);",
        )
        fill = e.pick(
            "unknown_bytes(&packet, sizeof packet);",
            "if (input() & 1) unknown_bytes(&packet, sizeof packet);",
            "u8 raw[sizeof packet]; unknown_bytes(raw, sizeof raw); memcpy(&packet, raw, sizeof raw);",
            f"unknown_bytes(&packet, {e.pick('1', '2', '8', '9')});",
        )
        return f"{{ struct packet packet = {{.link = g_cells}}; {fill} {use} }}"

    def volatile_copy(self) -> str:
        e, name = self.e, self.target()
        source = e.pick("&cell", f"&g_cells[{e.index(4)}]")
        copy = e.pick(
            f"g_shared = {source}; s32 *q = g_shared;",
            f"g_address = (uintptr_t){source}; s32 *q = (s32 *)g_address;",
            f"volatile uintptr_t number = (uintptr_t){source}; s32 *q = (s32 *)number;",
            f"g_mirror = (struct item){{.link = {source}}}; struct item back = g_mirror; s32 *q = back.link;",
            f's32 *q = {source}; __asm__ volatile("" : "+r"(q));',
        )
        use = e.pick(
            f"*q = {e.leaf()};",
            f"cell = 1; *q = {e.pick('0', '2')}; if ({self.guard('cell')}) {name} = 100 / cell;",
            f"g_level = {e.leaf()}; u8 level = g_level; if (level {self.below()} 4) *q = g_cells[level];",
        )
        return f"{{ {copy} {use} }}"

    def jump(self) -> str:
        """Only volatile locals and globals change between a `setjmp` and its `longjmp`."""
        e, name, at = self.e, self.target(), self.marker
        return e.pick(
            f"{{ jmp_buf again; volatile u32 tries = 0; setjmp(again); {at}g_cells[tries] ^= 1; "
            f"if (++tries {self.below()} 4) func_fail(again, input() & 3); }}",
            "{ jmp_buf out; s32 *volatile block = calloc(1, 4); "
            f"if (setjmp(out)) {{ {at}if (block) {name} = *block; }} else {{ free(block); "
            f"{'' if e.slips() else 'block = 0;'} func_fail(out, input() & 1); }} }}",
            f"{{ jmp_buf out; g_cells[0] = 1; switch (setjmp(out)) {{ case 0: g_cells[0] = {e.pick('0', '3')}; "
            f"func_fail(out, input() % 3); break; case 2: {at}if ({self.guard('g_cells[0]')}) "
            f"{name} = 100 / g_cells[0]; }} }}",
            "{ jmp_buf outer, inner; volatile u32 stage = 0; if (!setjmp(outer)) { stage = 1; if (!setjmp(inner)) "
            f"{{ stage = 2; func_fail(input() & 1 ? inner : outer, 1); }} stage = {3 + e.slips()}; "
            f"func_fail(outer, input() & 1); }} {at}{name} = g_cells[stage]; }}",
        )

    def buffer(self) -> str:
        """A buffer whose size is not known."""
        e, name = self.e, self.target()
        size = f"u32 size = 1 + {e.pick('input()', f'(u32){e.name()}')} % {e.pick('3', '9', '300')};"
        text = "char *text = (char *)bytes; " + ("" if e.slips() else "text[size - 1] = 0;")
        use = e.pick(
            f"{name} = func_total(bytes, size);",
            f"{name} = func_total(bytes + size / 2, size - size / 2 + {int(e.slips())});",
            f"{name} = func_fields(bytes, bytes + size);",
            f"{text} {name} = func_word(text);",
            f"{text} char small[5]; {name} = func_copy(small, sizeof small, text);",
            f'{name} = func_copy((char *)bytes, size, "a longer text");',
            f"{text} char *twin = malloc(strlen(text) + {int(not e.slips())}); "
            "if (twin) strcpy(twin, text); free(twin);",
            f"u32 at = (u32){e.leaf()}; if (at {self.below()} size) {name} = bytes[at];",
            f"u32 left = size; for (u8 *at = bytes; left >= {2 - e.slips()}; at += 2, left -= 2) {name} = at[1];",
            f"memmove(bytes, bytes + 1, size - {int(not e.slips())});",
        )
        fill = e.pick("unknown_bytes(bytes, size);", f"memset(bytes, {e.pick('1', '92', e.name())}, size);")
        return e.pick(
            f"{{ {size} u8 *bytes = malloc(size); if (bytes) {{ {fill} {use} {self.marker}free(bytes); }} }}",
            f"{{ {size} u8 bytes[size]; {fill} {use} }}",
        )

    def member(self) -> str:
        """No sanitizer sees a pointer leave a member array, so `WITHIN` checks that."""
        e, name = self.e, self.target()
        record = f"g_records[{e.index(2, 0)}]"
        array, size = e.random.choice([("head", 4), ("tail", 5)])
        count = f"u32 count = {e.index(size + 1)};"
        use = e.pick(
            f"func_clear(record->{array}, count, {size});",
            f"WITHIN(count <= {size}) memset(record->{array}, {e.leaf()}, count);",
            f"WITHIN(count <= {size}) memcpy(record->{array}, g_cells, count);",
            f"u8 *at = record->{array}; if (count {self.below()} {size}) {{ WITHIN(count < {size}) at[count] = 9; }}",
            f"if (record->used {self.below()} {size}) record->{array}[record->used++] = 1; else record->used = 0;",
            f"u8 *at = record->tail; {name} = ((struct record *)(at - offsetof(struct record, tail)))->used;",
            f"((u8 *)record)[{e.index(8)}] = {e.leaf()} & 3;",
        )
        return f"{{ struct record *record = &{record}; {count} {use} {self.marker}c ^= *record->link; }}"
