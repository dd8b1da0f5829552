//! Operations per second of the integer domains at 32 bits: `cargo bench -p bitan-domains --bench operators`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bitan_domains::{Bitfield, Comparison, Int, IntOp, Integers, Interval, Modular, Stride, Width};

/// The allocator that the analyser runs with.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const OPERANDS: usize = 256;
const BATCH: usize = 16;
const TIME_PER_OPERATOR: Duration = Duration::from_millis(100);
const I32: Width = Width::signed(32);
const U32: Width = Width::unsigned(32);

/// Operands built from pairs of signed 32-bit words of every size, the smaller first.
fn operands<T>(build: impl Fn(i128, i128) -> T) -> Vec<T> {
    let mut state = 1u64;
    let mut word = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        i128::from((state >> 32) as i32 >> (state >> 20 & 15))
    };
    let pairs = std::iter::repeat_with(|| (word(), word()));
    pairs.take(OPERANDS).map(|(a, b)| build(a.min(b), a.max(b))).collect()
}

/// Prints the rate of the fastest batch, which other load on the machine disturbs least.
fn measure<T, R>(domain: &str, name: &str, operands: &[T], operator: impl Fn(&T, &T) -> R) {
    let (start, mut fastest) = (Instant::now(), Duration::MAX);
    while start.elapsed() < TIME_PER_OPERATOR {
        let batch = Instant::now();
        for distance in 1..=BATCH {
            for (index, a) in operands.iter().enumerate() {
                black_box(operator(black_box(a), &operands[(index + distance) % OPERANDS]));
            }
        }
        fastest = fastest.min(batch.elapsed());
    }
    let seconds = fastest.as_secs_f64() / (BATCH * OPERANDS) as f64;
    println!("{domain:<18} {name:<8} {:>7.1} million/s {:>7.1} ns", 1e-6 / seconds, seconds * 1e9);
}

fn single_domains() {
    let intervals = operands(|lo, hi| Interval { lo, hi });
    measure("interval", "add", &intervals, |a, b| a.plus(*b));
    measure("interval", "mul", &intervals, |a, b| a.times(*b));
    measure("interval", "div", &intervals, |a, b| a.quotient(*b));
    measure("interval", "and", &intervals, |a, b| a.and(*b));
    measure("interval", "or", &intervals, |a, b| a.or(*b));
    measure("interval", "xor", &intervals, |a, b| a.xor(*b));

    let fields = operands(|a, b| Bitfield::new(a, b).wrap(U32));
    measure("bitfield", "add", &fields, |a, b| a.plus(*b).wrap(U32));
    measure("bitfield", "sub", &fields, |a, b| a.minus(*b).wrap(U32));
    measure("bitfield", "mul", &fields, |a, b| a.times(*b).wrap(U32));
    measure("bitfield", "xor", &fields, |a, b| a.xor(*b));
    measure("bitfield", "compare", &fields, |a, b| a.compare(Comparison::Lt, *b, U32));
    let mixed: Vec<_> = intervals.into_iter().zip(fields).collect();
    measure("interval-bitfield", "reduce", &mixed, |a, b| a.0.reduce_with(b.1));

    let arcs = operands(|lo, hi| Modular::new(lo, hi, 32));
    measure("modular", "add", &arcs, |a, b| a.plus(*b));
    measure("modular", "mul", &arcs, |a, b| a.times(*b));
    measure("modular", "join", &arcs, |a, b| a.join(*b));

    let strides = operands(|a, b| Stride::linear(a, (b & 63) as u64 + 1));
    measure("stride", "add", &strides, |a, b| a.binary(IntOp::Add, *b));
    measure("stride", "mul", &strides, |a, b| a.binary(IntOp::Mul, *b));
    measure("stride", "join", &strides, |a, b| a.join(*b));
    measure("stride", "meet", &strides, |a, b| a.meet(*b));
}

fn product(kind: &str, values: &[Int]) {
    let domains = black_box(Integers::ALL);
    let (twelve, mask) = (Int::constant(12), Int::constant(0xff0));
    measure(kind, "add", values, |a, b| domains.binary(IntOp::Add, a, b));
    measure(kind, "mul", values, |a, b| domains.binary(IntOp::Mul, a, b));
    measure(kind, "mul 12", values, |a, _| domains.binary(IntOp::Mul, a, &twelve));
    measure(kind, "div 12", values, |a, _| domains.binary(IntOp::Div, a, &twelve));
    measure(kind, "mask", values, |a, _| domains.binary(IntOp::And, a, &mask));
    measure(kind, "wrap", values, |a, _| domains.wrap(a, I32));
    measure(kind, "join", values, |a, b| domains.join(a, b));
    measure(kind, "assume <", values, |a, b| domains.assume(Comparison::Lt, a, b));
}

fn main() {
    single_domains();
    product("constants", &operands(|a, _| Int::constant(a)));
    product("ranges", &operands(Int::range));
    product("strided ranges", &operands(|lo, hi| Integers::ALL.progression(lo, hi, 12)));
    product(
        "wrapped ranges",
        &operands(|a, b| Integers::ALL.wrap(&Int::range(-(a & 0xfff) - 1, b & 0xfff), U32)),
    );
}
