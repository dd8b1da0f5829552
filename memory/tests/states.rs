//! States against the concrete memories that they stand for, on seeded random programs.

use std::rc::Rc;

use bitan_domains::{Comparison, Int, IntOp, Width};
use bitan_memory::{
    Block, BlockId, CellType, Context, Domains, Frame, Machine, Pointer, Scalar, Space, State, Value,
    Widening,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const SIZE: usize = 48;
const BLOCK: BlockId = BlockId::new(Space::Static, 0, 8);
const NO_REGISTERS: Frame = Frame { types: &[], live: None };

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

fn context(big_endian: bool) -> Rc<Context> {
    Rc::new(Context::new(Machine { big_endian, pointer_bits: 32, max_align: 8 }, Domains::ALL))
}

/// A set of numbers, and the member that the concrete run takes.
#[derive(Clone, Copy, Debug)]
struct Choice {
    low: i128,
    step: i128,
    count: i128,
    taken: i128,
}

impl Choice {
    fn operand(self, state: &State) -> Value {
        state.env.fresh_int(state.env.z().progression(
            self.low,
            self.low + self.step * (self.count - 1),
            self.step,
        ))
    }

    fn value(self) -> i128 {
        self.low + self.step * (self.taken % self.count)
    }
}

fn choice(low: std::ops::Range<i128>, most_step: i128) -> impl Strategy<Value = Choice> {
    (low, 1..=most_step, prop_oneof![Just(1), 1i128..5], 0i128..4)
        .prop_map(|(low, step, count, taken)| Choice { low, step, count, taken })
}

#[derive(Clone, Debug)]
enum Step {
    Store {
        at: Choice,
        width: Width,
        value: Choice,
    },
    Move {
        to: Choice,
        from: Choice,
        width: Width,
    },
    Copy {
        to: Choice,
        from: Choice,
        bytes: Choice,
    },
    Fill {
        to: Choice,
        byte: Choice,
        bytes: Choice,
    },
    /// Learns the true outcome of a comparison of two reads.
    Test {
        left: Choice,
        right: Choice,
        width: Width,
    },
    /// The concrete run takes the first side, which is the left one of the merge or the right one.
    Branch {
        taken: Vec<Step>,
        other: Vec<Step>,
        is_left: bool,
        widens: bool,
    },
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let offset = || choice(0..20, 4);
    let width = || {
        (prop::sample::select(vec![8u8, 16, 32, 64]), any::<bool>())
            .prop_map(|(bits, signed)| Width { bits, signed })
    };
    let simple = prop_oneof![
        3 => (offset(), width(), choice(-70_000..70_000, 300)).prop_map(|(at, width, value)| Step::Store { at, width, value }),
        1 => (offset(), offset(), width()).prop_map(|(to, from, width)| Step::Move { to, from, width }),
        1 => (offset(), offset(), choice(0..9, 2)).prop_map(|(to, from, bytes)| Step::Copy { to, from, bytes }),
        1 => (offset(), choice(0..3, 60), choice(0..9, 2)).prop_map(|(to, byte, bytes)| Step::Fill { to, byte, bytes }),
        1 => (offset(), offset(), width()).prop_map(|(left, right, width)| Step::Test { left, right, width }),
    ];
    let step = simple.prop_recursive(2, 12, 4, |inner| {
        (prop::collection::vec(inner.clone(), 0..4), prop::collection::vec(inner, 0..4), any::<[bool; 2]>())
            .prop_map(|(taken, other, [is_left, widens])| Step::Branch { taken, other, is_left, widens })
    });
    prop::collection::vec(step, 1..8)
}

#[derive(Clone)]
struct Run {
    state: State,
    bytes: [u8; SIZE],
}

impl Run {
    fn concrete(&self, at: i128, width: Width) -> i128 {
        let mut bytes = self.bytes[at as usize..][..usize::from(width.bits / 8)].to_vec();
        if !self.state.env.context.machine.big_endian {
            bytes.reverse();
        }
        wrapped(bytes.iter().fold(0, |value, &byte| value << 8 | i128::from(byte)), width)
    }

    fn place(&self, at: Choice) -> bitan_memory::Place {
        self.state.place_of(&self.state.env.offset(&Value::address(BLOCK, 0), &at.operand(&self.state)), 0)
    }

    fn load(&mut self, at: Choice, width: Width) -> (Value, i128) {
        (self.state.load(&self.place(at), 0, CellType::Int(width)), self.concrete(at.value(), width))
    }

    fn store(&mut self, at: Choice, width: Width, (value, concrete): (Value, i128)) {
        self.state.store(&self.place(at), 0, CellType::Int(width), value);
        let bytes = &mut self.bytes[at.value() as usize..][..usize::from(width.bits / 8)];
        bytes.copy_from_slice(&concrete.to_le_bytes()[..bytes.len()]);
        if self.state.env.context.machine.big_endian {
            bytes.reverse();
        }
    }

    fn step(&mut self, step: &Step) {
        match step {
            &Step::Store { at, width, value } => {
                self.store(
                    at,
                    width,
                    (self.state.env.wrap(value.operand(&self.state), width), value.value()),
                );
            }
            &Step::Move { to, from, width } => {
                let loaded = self.load(from, width);
                self.store(to, width, loaded);
            }
            &Step::Copy { to, from, bytes } => {
                self.state.copy(
                    &self.place(to),
                    &self.place(from),
                    &self.state.env.int(&bytes.operand(&self.state)),
                );
                self.bytes.copy_within(
                    from.value() as usize..(from.value() + bytes.value()) as usize,
                    to.value() as usize,
                );
            }
            &Step::Fill { to, byte, bytes } => {
                self.state.fill(
                    &self.place(to),
                    &byte.operand(&self.state),
                    &self.state.env.int(&bytes.operand(&self.state)),
                );
                self.bytes[to.value() as usize..][..bytes.value() as usize].fill(byte.value() as u8);
            }
            &Step::Test { left, right, width } => {
                let ((a, x), (b, y)) = (self.load(left, width), self.load(right, width));
                assert!(
                    self.state.env.assume(Comparison::Lt, x < y, &a, &b),
                    "the true outcome is ruled out"
                );
            }
            Step::Branch { taken, other, is_left, widens } => {
                let mut untaken = Run { state: self.state.fork(), bytes: self.bytes };
                let (base, since) = (self.state.fork(), self.state.env.context.now());
                taken.iter().for_each(|step| self.step(step));
                other.iter().for_each(|step| untaken.step(step));
                if !is_left {
                    std::mem::swap(&mut self.state, &mut untaken.state);
                }
                if *widens {
                    self.state.rebase(&base, since);
                    self.state.absorb(&untaken.state, NO_REGISTERS, since, Some(&mut Widening::hasty()));
                } else {
                    self.state.join_with(&untaken.state, NO_REGISTERS);
                }
            }
        }
    }
}

fn wrapped(value: i128, width: Width) -> i128 {
    let shift = 128 - width.bits;
    if width.signed { value << shift >> shift } else { ((value << shift) as u128 >> shift) as i128 }
}

fn scalar() -> impl Strategy<Value = Scalar> {
    let set = || (-4i128..4, -1i128..4).prop_map(|(low, span)| Int::range(low, low + span));
    (set(), set(), set()).prop_map(|(number, first, second)| {
        let mut pointer = Pointer { number, ..Pointer::into_block(BLOCK, first) };
        pointer.targets.push((BlockId::new(Space::Stack, 0, 4), second));
        pointer.into()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn every_read_covers_the_concrete_memory(steps in steps(), big_endian: bool, is_relational: bool) {
        let mut run = Run { state: State::new(context(big_endian)), bytes: [0; SIZE] };
        run.state.env.context.relational.set(is_relational);
        run.state.insert(Block::new(BLOCK, Value::int(SIZE as i128), Value::int(0), &run.state.env));
        steps.iter().for_each(|step| run.step(step));
        for (at, bits) in (0..SIZE as i128 - 8).flat_map(|at| [(at, 8), (at, [16, 32, 64][at as usize % 3])]) {
            let width = Width { bits, signed: at % 2 == 0 };
            let value = run.state.load_at(BLOCK, at as u64 * 8, CellType::Int(width));
            prop_assert!(run.state.env.tighten(&value));
            prop_assert!(run.state.env.int(&value).contains(run.concrete(at, width)), "{bits} bits at {at}");
        }
    }

    #[test]
    fn scalars_obey_the_lattice_laws(a in scalar(), b in scalar(), c in scalar()) {
        let context = context(false);
        let (join, meet) = (a.join(&b, &context), a.meet(&b, &context));
        prop_assert!(a.is_subset(&join, &context) && b.is_subset(&join, &context));
        prop_assert_eq!(a.join(&a, &context), a.clone());
        prop_assert_eq!(a.meet(&a, &context), a.clone());
        prop_assert!(a.is_subset(&join.join(&c, &context), &context));
        prop_assert!(!(c.is_subset(&a, &context) && c.is_subset(&b, &context)) || c.is_subset(&meet, &context));
    }

    /// Sums, quotients and wraps of three inputs, tested against each other as one concrete run would.
    #[test]
    fn relations_keep_the_concrete_values(
        inputs in prop::array::uniform3(-20i128..20),
        script in prop::collection::vec((0usize..9, any::<prop::sample::Index>(), any::<prop::sample::Index>(), 1i128..7), 4..24),
    ) {
        let mut state = State::new(context(false));
        state.env.context.relational.set(true);
        let env = &mut state.env;
        let mut values: Vec<(Value, i128)> = inputs.iter().map(|&input| (env.fresh_int(Int::range(-20, 20)), input)).collect();
        for (action, left, right, k) in script {
            let ((a, x), (b, y), constant) = (left.get(&values).clone(), right.get(&values).clone(), Value::int(k));
            let width = Width { bits: 2 + k as u8, signed: y % 2 == 0 };
            values.push(match action {
                0 => (env.binary(IntOp::Add, &a, &b), x + y),
                1 => (env.binary(IntOp::Sub, &a, &b), x - y),
                2 => (env.binary(IntOp::Mul, &a, &constant), x * k),
                3 => (env.binary(IntOp::Div, &a, &constant), x / k),
                4 => (env.binary(IntOp::Rem, &a, &constant), x % k),
                5 => (env.wrap(a, width), wrapped(x, width)),
                _ => {
                    let (comparison, holds) = [(Comparison::Lt, x < y), (Comparison::Eq, x == y), (Comparison::Le, x <= y)][action - 6];
                    prop_assert_ne!(env.prove(comparison, &a, &b), Some(!holds).into());
                    prop_assert!(env.assume(comparison, holds, &a, &b));
                    continue;
                }
            });
        }
        for (value, concrete) in &values {
            prop_assert!(env.tighten(value) && env.int(value).contains(*concrete));
        }
    }
}
