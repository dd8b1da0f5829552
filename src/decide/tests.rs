//! The translation against the concrete interpreter. Each program is a function `f(a, b, mask)` that computes a result
//! and asserts that an even number of its bits are in `mask`, so a wrong bit changes how half of the runs end.

use std::sync::atomic::AtomicBool;

use bitan_circuits::{Answer, Circuit, Word};
use bitan_frontend::ir::{FloatFormat, FunctionId, Program, ScalarType, SiteId, ValueType};
use bitan_frontend::options::Unit;
use bitan_frontend::source::{MemoryFiles, SourceMap};
use bitan_frontend::target::{Shifts, Target};
use fastrand::Rng;

use super::goals::{Event, Goal};
use super::ground::Ground;
use super::inquiry::Inquiry;
use super::slice::{Means, Slice, Translator};
use crate::analysis::subject::Subject;
use crate::analysis::{self, AlarmKind, Effort, Monitor, Settings, Site};
use crate::concrete::{Machine, Number, Script, State, Stop};

const PRELUDE: &str = "#include <assert.h>\n#include <math.h>\n#include <stdint.h>\n#include <stdlib.h>\n#include <string.h>
    static uint64_t encoding(double x) { uint64_t bits = 1; if (x == x) memcpy(&bits, &x, 8); return bits; }\n";
const EXACT: Means = Means { largest_callee: 400, unrolling: 5_000_000, induction: 1, is_for_inputs: false };

/// `body` leaves its result in `r`.
fn compile(target: &Target, declarations: &str, ty: &str, body: &str) -> Program {
    let source = format!(
        "{PRELUDE}{declarations}\nvoid f({ty} a, {ty} b, uint64_t mask) {{
            uint64_t r = 0; {body}; assert(__builtin_popcountll(r & mask) % 2 == 0); }}"
    );
    let (files, units) =
        (MemoryFiles::new().with("f.c", source), [Unit { path: "f.c".into(), ..Unit::default() }]);
    let compiled = bitan_frontend::compile(&units, target, &files, &SourceMap::default());
    compiled.program.unwrap_or_else(|| panic!("{body}: {:?}", compiled.diagnostics))
}

/// One run: the encodings of its arguments, and the goal that it fails.
type Run = ([i128; 3], Option<usize>);

/// Gives `compare` the slice of `f` with all its checks as goals, and the runs on the operands.
fn against_runs(
    program: &Program,
    means: Means,
    operands: &[(i128, i128)],
    compare: impl Fn(&Circuit, &Slice, Run),
) {
    let settings = Settings { entries: vec!["f".into()], effort: Effort::Quick, ..Settings::default() };
    let monitor = Monitor::default();
    let outcome = analysis::analyse(program, &settings, &monitor).unwrap();
    let subject = Subject::new(program, &settings, &monitor).unwrap();
    let (ground, f): (_, FunctionId) =
        (Ground::new(&subject, &outcome).unwrap().unwrap(), subject.entries[0]);
    let sites = (0..subject.body(f).sites.len() as u32).map(SiteId);
    let goals = sites
        .flat_map(|site| AlarmKind::ALL.iter().map(move |&kind| Goal { site, event: Event::Fault(kind) }));
    // An access through a pointer that is not followed is always taken to fail.
    let is_wanted = |goal: &Goal| match goal.event {
        Event::Fault(kind @ AlarmKind::OutOfBounds) => {
            ground.has_alarm(Site { function: f, id: goal.site }, kind)
        }
        event => matches!(event, Event::Fault(kind) if kind.is_on_by_default()),
    };
    let goals: Vec<Goal> = goals.filter(|goal| goal.is_translated(program, f)).filter(is_wanted).collect();
    let circuit = Circuit::default();
    let slice = Translator::new(&ground, &circuit, means, &[f], &goals, u64::MAX / 2).translate().0.unwrap();
    let number = |bits: i128| match subject.function(f).signature.parameters[0].ty {
        ValueType::Scalar(ScalarType::Float(FloatFormat::Binary32)) => {
            Number::Float(f32::from_bits(bits as u32).into())
        }
        ValueType::Scalar(ScalarType::Float(_)) => Number::Float(f64::from_bits(bits as u64)),
        _ => Number::Int(bits),
    };
    let (loaded, mut rng) = (State::new(program, &settings).unwrap(), Rng::with_seed(3));
    for &(a, b) in operands {
        let (mask, mut script) = (rng.u64(..).into(), Script::default());
        let mut machine = Machine::new(loaded.clone(), &mut script);
        machine.call(f, &[number(a), number(b), Number::Int(mask)]).unwrap();
        let failed = match machine.run(1_000_000).unwrap() {
            Stop::Returned => None,
            Stop::Fault(site, kind) => {
                let goal = goals.iter().position(|goal| {
                    (f, *goal) == (site.function, Goal { site: site.id, event: Event::Fault(kind) })
                });
                Some(goal.unwrap_or_else(|| panic!("{kind:?} is no goal")))
            }
            stop => panic!("{stop:?}"),
        };
        compare(&circuit, &slice, ([a, b, mask], failed));
    }
}

/// Code without loops or unknown memory: the circuit is a function of the arguments, and fails what the run fails.
fn assert_exact(target: &Target, declarations: &str, ty: &str, body: &str, operands: &[(i128, i128)]) {
    against_runs(
        &compile(target, declarations, ty, body),
        EXACT,
        operands,
        |circuit, slice, (arguments, failed)| {
            let run = circuit
                .evaluate_at(&Vec::from_iter(slice.inputs.iter().map(|input| &input.word).zip(arguments)));
            let first = slice.instances.iter().find(|instance| run.holds(instance.fails));
            assert_eq!(first.map(|instance| instance.goal), failed, "`{body}` on {ty} {arguments:x?}");
            let facts = &slice.facts[..first.map_or(slice.facts.len(), |instance| instance.facts)];
            assert!(
                facts.iter().all(|fact| run.holds(fact.holds)),
                "a fact of `{body}` on {ty} {arguments:x?}"
            );
        },
    );
}

/// Any code: the solver must not rule out a run's fault.
fn assert_covers(declarations: &str, body: &str, means: Means) {
    let operands: Vec<_> = (0..40).map(|index| (index * 7 % 23, index * 5 % 13)).collect();
    let program = compile(&target("x86_64"), declarations, "uint8_t", body);
    against_runs(&program, means, &operands, |circuit, slice, (arguments, failed)| {
        let given = slice
            .inputs
            .iter()
            .zip(arguments)
            .map(|(input, value)| circuit.equal(&input.word, &Word::int(value)));
        let (given, cancel) = (circuit.all(given), AtomicBool::new(false));
        let mut inquiry = Inquiry::new(circuit, &cancel);
        let is_possible =
            slice.instances.iter().filter(|instance| Some(instance.goal) == failed).any(|instance| {
                let answer = inquiry.ask(
                    &slice.facts[..instance.facts],
                    circuit.and(given, instance.fails),
                    u64::MAX / 2,
                );
                matches!(answer, Answer::Possible(_))
            });
        assert!(is_possible || failed.is_none(), "`{body}` on {arguments:?} with {means:?}");
    });
}

fn target(name: &str) -> Target {
    Target::builtin(name).unwrap()
}

const ON_INTEGERS: [&str; 22] = [
    "a + b",
    "a - b",
    "a * b",
    "a / b",
    "a % b",
    "a & b",
    "a | b",
    "a ^ b",
    "a << b",
    "a >> b",
    "-a",
    "~a",
    "a < b",
    "a <= b",
    "a > b",
    "a >= b",
    "a == b",
    "a != b",
    "(int8_t)a",
    "(_Bool)a",
    "encoding(a)",
    "encoding((float)a)",
];

#[test]
fn integer_operators_on_all_operands_of_four_bits() {
    for (ty, values) in [("_BitInt(4)", -8..8), ("unsigned _BitInt(4)", 0..16)] {
        let operands: Vec<_> = values.clone().flat_map(|a| values.clone().map(move |b| (a, b))).collect();
        for operation in ON_INTEGERS {
            assert_exact(&target("x86_64"), "", ty, &format!("r = {operation}"), &operands);
        }
    }
}

fn integers(bits: u32, is_signed: bool) -> Vec<(i128, i128)> {
    let (mut rng, least) = (Rng::with_seed(bits.into()), if is_signed { -1 << (bits - 1) } else { 0 });
    let edges =
        [least, least + (1 << bits) - 1, 0, 1, -i128::from(is_signed), i128::from(bits) - 1, bits.into()];
    let mut pick = || rng.i128(least..least + (1 << bits)) >> rng.u32(..bits);
    let random: Vec<_> = (0..60).map(|index| (pick(), if index % 3 == 0 { index } else { pick() })).collect();
    edges.iter().flat_map(|&a| edges.map(|b| (a, b))).chain(random).collect()
}

#[test]
fn integer_operators_at_full_width() {
    for (ty, operands) in [("int32_t", integers(32, true)), ("uint64_t", integers(64, false))] {
        let counts = ["a ? __builtin_clzll(a) : 0", "a ? __builtin_ctzll(a) : 0", "llabs((int32_t)a)"];
        for operation in ON_INTEGERS.into_iter().chain(counts) {
            assert_exact(&target("x86_64"), "", ty, &format!("r = {operation}"), &operands);
        }
    }
    let mut gcc = target("x86_64");
    gcc.arithmetic.shifts = Shifts::Gcc;
    assert_exact(&gcc, "", "int32_t", "r = a << b", &integers(32, true));
}

#[test]
fn float_operators_on_edge_and_random_operands() {
    let mut rng = Rng::with_seed(4);
    let edges = [
        0.0,
        -0.0,
        1.0,
        -1.5,
        3e38,
        1e-45,
        5e-324,
        2147483648.0,
        -2147483648.9,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut pick = || (rng.f64() - 0.5) * 2f64.powi(rng.i32(-70..70));
    let pairs: Vec<_> =
        edges.iter().flat_map(|&a| edges.map(|b| (a, b))).chain((0..60).map(|_| (pick(), pick()))).collect();
    let singles =
        pairs.iter().map(|&(a, b)| ((a as f32).to_bits().into(), (b as f32).to_bits().into())).collect();
    let doubles = pairs.iter().map(|&(a, b)| (a.to_bits().into(), b.to_bits().into())).collect();
    for (ty, operands) in [("float", singles), ("double", doubles)] as [(_, Vec<_>); 2] {
        let floats = ["a + b", "a - b", "a * b", "a / b", "-a", "(float)a", "fabs(a)", "a < 0 ? 0 : sqrt(a)"];
        let others = ["(int32_t)a", "(uint64_t)a", "a < b", "a <= b", "a > b", "a >= b", "a == b", "a != b"];
        for operation in
            floats.map(|it| format!("encoding({it})")).into_iter().chain(others.map(String::from))
        {
            assert_exact(&target("x86_64"), "", ty, &format!("r = {operation}"), &operands);
        }
    }
}

#[test]
fn memory_and_calls_in_both_byte_orders() {
    let declarations = "struct pair { uint16_t x; uint32_t y; };
        static const struct pair table[5] = {{1, 2}, [3] = {0x1234, 0x56789abc}};
        static struct pair swapped(struct pair p) { return (struct pair){p.y, p.x}; }
        static void put(uint32_t *at, uint32_t value) { if (value & 1) *at = value; }";
    let bodies = [
        "r = table[a & 7].y + table[b % 5].x + \"text\"[b % 5]",
        "union { uint32_t word; uint8_t bytes[4]; } u = {a}; u.bytes[b & 3] ^= 0x5a; r = u.word",
        "struct { unsigned low : 3; int middle : 11; unsigned high : 18; } s = {0};
         s.middle = a & 511; s.high = b & 0xffff; s.low = 5; memcpy(&r, &s, 4); r ^= s.middle",
        "uint32_t v[3] = {0}; put(v + b % 3, a); r = v[0] ^ v[2] * 3",
        "struct pair p = swapped((struct pair){a, b}); r = p.x ^ p.y << 7",
        "uint8_t v[8]; memset(v, a, 8); memmove(v + 1, &b, b % 5); memcpy(&r, v, 8)",
        "uint16_t v[4] = {1, 2, 3, 4}, *p = v + (a & 7), *q = b & 1 ? v : v + 2; r = *p + (p - q) + (p < q)",
        "uint32_t x, v[2]; if (a & 1) x = b; if (a & 2) v[b & 1] = a; r = a & 4 ? x + 1 : v[0] + 1",
        "switch (a & 15) { case 1 ... 3: r = 5; case 7: r += b; break; case 9: return; default: r = a; }",
        "for (uint32_t x = a; x; x >>= 4) r = r * 3 + (x & 15)",
    ];
    for name in ["x86_64", "powerpc32"] {
        bodies.iter().for_each(|body| {
            assert_exact(&target(name), declarations, "uint32_t", body, &integers(32, false))
        });
    }
}

#[test]
fn what_is_not_followed_is_unknown() {
    let declarations = "static unsigned count, cell, *link;
        static void bump(void) { count += 3; }
        static void poke(unsigned value) { *link = value; }
        static unsigned *same(unsigned *p) { return p; }
        static int by_count(const void *a, const void *b) { count++; return 0; }";
    let bodies = [
        "count = a; bump(); r = count",
        "count = a; void (*call)(void) = bump; call(); r = count",
        "count = a; char v[2] = {0}; qsort(v, 2, 1, by_count); r = count",
        "unsigned x = a; link = &x; poke(b); r = x",
        "cell = a; *same(&cell) = b; r = cell",
        "unsigned *p = same(&cell); *p = a; cell = b; r = *p",
        "unsigned x, *p = same(&x), *q = same(&x); *p = a; *q = b; r = *p",
        "unsigned x = 0, y = 1, *p = &x; for (int i = 0; i < a; i++) { *p += i; p = i == b ? &y : p; } r = x * 256 + y",
        "count = 0; for (int i = 0; i < a; i++) bump(); r = count",
        "uint8_t v[16] = {0}, *p = v; for (int i = b; i < a; i++) *p++ = i; r = v[3]",
        "uint8_t x = 0, y = 7; while (a--) { x += 37; y -= b; } r = x * 256 + y",
        "int x = 5, n = 0; for (; n < a; n++) x = n == 9 ? -x : x + 1; r = x",
        "int x = 2147483637; for (int n = 0; n < a; n++) for (int k = 0; k < b; k += 5) x++; r = x",
        "int n = 0; if (b & 1) goto inside; while (n < a) { r += 3; inside: n += 2; }",
        "for (int n = 0; n < a; n++) assert(n < 12 + b)",
    ];
    for body in bodies {
        for (largest_callee, induction) in [(0, 0), (0, 1), (400, 2)] {
            assert_covers(
                declarations,
                body,
                Means { largest_callee, induction, unrolling: 30_000, is_for_inputs: false },
            );
        }
    }
}
