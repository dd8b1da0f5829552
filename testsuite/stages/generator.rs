//! Cyclic executives whose tasks share data in every way, and have no fault.
//!
//! `SHOW` prints a value, in a native build and in the analysis alike. Dead code makes the loop large enough to be
//! solved in stages.

use fastrand::Rng;

pub const TASKS: usize = 24;
const SHARED: usize = 6;
const DEAD_STATEMENTS: usize = 220;

const PRELUDE: &str = "#include <errno.h>
#include <stdlib.h>
#include <string.h>
#ifdef NATIVE
#include <stdio.h>
#define SHOW(value) printf(\"%d %d\\n\", __LINE__, (int)(value))
#define INPUT(count) (rand() % (count))
#define RUNNING (cycles++ < 300)
const int setting = 3;
int cycles, *lent;
void lend(int *object) { lent = object; }
void poke(void) { errno = rand() % 9; if (lent) *lent = rand() % 2000; }
#else
#include <bitan.h>
volatile unsigned port;
#define SHOW(value) bitan_print(\"value\", (int)(value))
#define INPUT(count) (int)(port % (count))
#define RUNNING port
extern const int setting;
void lend(int *), poke(void);
#endif
struct instance { int state, *source; };
int never, unused, loan, buffer[4], spare = 7, *first = &spare, *second = &spare, *heap;
static int twice(int x) { spare = x % 50; return 2 * x; }
static int negated(int x) { return -x; }
int (*handler)(int) = negated;
static int clamp(int x, int limit) { return x > limit ? limit : x < -limit ? -limit : x; }
";

struct Dice {
    random: Rng,
    task: usize,
    /// Whether tasks may do what a stage cannot.
    is_wild: bool,
}

impl Dice {
    fn variable(&mut self) -> String {
        match self.random.u8(0..8) {
            0 => format!("shared{}", self.random.usize(0..SHARED)),
            1 => format!("out{}", self.random.usize(0..TASKS)),
            _ => format!("out{}", self.task.saturating_sub(self.random.usize(1..4))),
        }
    }

    fn step(&mut self) -> String {
        let (a, b, k) = (self.variable(), self.variable(), self.random.i32(2..40));
        let (out, shared) = (format!("out{}", self.task), format!("shared{}", self.random.usize(0..SHARED)));
        let pointer = ["first", "second"][self.random.usize(0..2)];
        match self.random.u8(0..if self.is_wild { 23 } else { 12 }) {
            0 => format!("x = clamp({a} + {b}, {k});"),
            1 => format!("x = {k} - clamp({a}, {k});"),
            2 => format!(
                "static int count; if (count < {k}) count++; else if (INPUT(9) == 0) count = 0; x = count;"
            ),
            3 => format!("static int line[4], at; line[at] = {a}; at = (at + 1) & 3; x = line[at];"),
            4 => format!("static int sum; sum = clamp(sum + {a} % 3 + 1, {k}); x = sum;"),
            5 => format!("if (INPUT(3) == 0) {out} = x; x = clamp({out} + 1, {k});"),
            6 => format!("static int is_first = 1, gain; if (is_first) gain = {k}, is_first = 0; x = gain;"),
            7 => format!("{shared} = {shared} < {k} ? {shared} + 1 : 0;"),
            8 => format!("if (x > {k}) {shared} = clamp(x - {a}, 60);"),
            9 => format!("if (INPUT(5) == 0) {{ {out} = {k}; return; }}"),
            10 => format!("x = INPUT({k}) + step + clamp(setting, 9);"),
            11 => format!("self->state = clamp(self->state + *self->source % 4, {k}); x = self->state;"),
            12 => format!("if (INPUT(2)) {pointer} = &{a};"),
            13 => format!("*{pointer} = clamp(x + {k}, 70);"),
            14 => format!("x = *{pointer};"),
            15 => "handler = INPUT(2) ? twice : negated;".into(),
            16 => format!("x = clamp(handler({a}), 80);"),
            17 => format!(
                "int copy[4]; buffer[x & 3] = {k}; memcpy(copy, buffer, sizeof copy); x = abs(copy[1]);"
            ),
            18 => "if (INPUT(7) == 0) memset(buffer, 0, sizeof buffer);".into(),
            19 => "loan = 1; poke(); x = loan % 90;".into(),
            20 => "if (INPUT(9) == 0) lend(&loan); x = errno % 9;".into(),
            21 => format!("if (!heap) heap = calloc(1, sizeof *heap); if (heap) x = *heap, *heap = {k};"),
            _ => format!("if (INPUT(4000) == 0) exit({k});"),
        }
    }
}

fn task(number: usize, seed: u64, is_wild: bool) -> String {
    let mut dice = Dice { random: Rng::with_seed(seed), task: number, is_wild };
    let steps: String = (0..4).map(|_| format!("{{ {} }}\nSHOW(x);\n", dice.step())).collect();
    let (source, dead) = (dice.variable(), "dead = 1; ".repeat(DEAD_STATEMENTS));
    let source = if is_wild { &source } else { "spare" };
    format!(
        "struct instance instance{number} = {{ 0, &{source} }};
         void task{number}(struct instance *self, int step) {{ int x = 0; if (never) {{ int dead; {dead} }}
         {steps} out{number} = x; }}\n"
    )
}

fn cycle(random: &mut Rng) -> String {
    let mut call = |number: usize| {
        let shared = format!("shared{}", random.usize(0..SHARED));
        let call =
            format!("task{number}(&instance{number}, {});", if random.u8(0..6) == 0 { &shared } else { "2" });
        match random.u8(0..20) {
            0 => format!("if (INPUT(2)) {call}\n"),
            1 => format!("for (int i = 0; i < 2; i++) {call}\n"),
            2 => format!("{shared} = INPUT(3); {call}\n"),
            3 => format!("{{ int before = {shared}; {call} if (before == 1) SHOW({shared}); }}\n"),
            4 => format!("{{ int before = out{number}; {call} if (before == 1) SHOW(out{number}); }}\n"),
            5 => format!("if (setting > 5) {call}\nif (setting <= 5) {call}\n"),
            _ => call + "\n",
        }
    };
    (0..TASKS).map(&mut call).collect()
}

/// Each task comes from a seed of its own, so that one can be changed alone.
pub fn program(seed: u64, task_seed: impl Fn(usize) -> u64) -> String {
    let mut random = Rng::with_seed(seed);
    let names = (0..TASKS)
        .map(|number| format!("out{number}"))
        .chain((0..SHARED).map(|number| format!("shared{number}")));
    let (globals, shows): (String, String) =
        names.map(|name| (format!("int {name};"), format!("SHOW({name});\n"))).unzip();
    let tasks: String =
        (0..TASKS).map(|number| task(number, task_seed(number), random.u64(0..4) < seed % 4)).collect();
    let cycle = cycle(&mut random);
    let (before, body) = match random.bool() {
        true => (format!("static void cycle(void) {{\n{cycle}}}\n"), "cycle();\n".into()),
        false => (String::new(), cycle),
    };
    format!(
        "{PRELUDE}{globals}\n{tasks}{before}int main(void) {{ while (RUNNING) {{\n{body}{shows}}}\n{shows}}}\n"
    )
}
