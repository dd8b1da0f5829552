//! Marks, modes, member bounds and decided merges against the concrete buffer that they describe, on seeded random
//! programs whose offsets are variables.

use std::rc::Rc;

use bitan_domains::{Comparison, Int, IntOp, Width};
use bitan_memory::{
    Block, BlockId, CellType, Context, Domains, Extent, Frame, Machine, Place, Registers, Space, State,
    Truth, Value,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const SIZE: usize = 12;
const BLOCK: BlockId = BlockId::new(Space::Static, 0, 8);
const VARIABLES: usize = 3;
const FRAME: Frame =
    Frame { types: &[CellType::Int(Width { bits: 32, signed: true }); VARIABLES], live: None };

/// A variable plus a constant, or the constant alone.
type Sum = (Option<usize>, i128);

#[derive(Clone, Debug)]
enum Step {
    Assign(usize, Sum),
    /// A byte from a range, or an uninitialised one.
    Store(Sum, Option<(u8, u8)>),
    Fill {
        to: Sum,
        count: Sum,
    },
    Copy {
        to: Sum,
        from: Sum,
        count: Sum,
    },
    Compare(Sum, Sum),
    TestByte(Sum),
    /// Both sides run, and the concrete run takes the one that the comparison chooses.
    Branch(Sum, Sum, [Vec<Step>; 2]),
}

fn sum() -> impl Strategy<Value = Sum> {
    (prop::option::weighted(0.7, 0..VARIABLES), prop_oneof![Just(0), 0i128..3])
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let byte = prop::option::weighted(0.9, prop_oneof![Just((0, 0)), Just((1, 1)), (0u8..2, 2u8..4)]);
    let simple = prop_oneof![
        3 => (0..VARIABLES, sum()).prop_map(|(variable, sum)| Step::Assign(variable, sum)),
        4 => (sum(), byte).prop_map(|(at, byte)| Step::Store(at, byte)),
        2 => (sum(), sum()).prop_map(|(to, count)| Step::Fill { to, count }),
        1 => (sum(), sum(), sum()).prop_map(|(to, from, count)| Step::Copy { to, from, count }),
        2 => (sum(), sum()).prop_map(|(left, right)| Step::Compare(left, right)),
        2 => sum().prop_map(Step::TestByte),
    ];
    let step = simple.prop_recursive(2, 16, 4, |inner| {
        let side = || prop::collection::vec(inner.clone(), 0..4);
        (sum(), sum(), side(), side()).prop_map(|(left, right, yes, no)| Step::Branch(left, right, [yes, no]))
    });
    prop::collection::vec(step, 2..12)
}

fn new_state(fill: Value) -> State {
    let machine = Machine { big_endian: false, pointer_bits: 32, max_align: 8 };
    let mut state = State::new(Rc::new(Context::new(machine, Domains::ALL)));
    state.env.context.relational.set(true);
    state.registers = Registers::new(0);
    state.insert(Block::new(BLOCK, Value::int(SIZE as i128), fill, &state.env));
    state
}

#[derive(Clone)]
struct Run {
    state: State,
    /// `None` on a side that the concrete run does not take, and once it has left the buffer.
    concrete: Option<([i128; VARIABLES], [Option<u8>; SIZE])>,
}

impl Run {
    fn operand(&mut self, (variable, constant): Sum) -> Value {
        let base = variable.map_or(Value::int(0), |index| self.state.register(index as u32));
        self.state.env.binary(IntOp::Add, &base, &Value::int(constant))
    }

    fn number(&self, (variable, constant): Sum) -> Option<usize> {
        let (variables, _) = self.concrete.as_ref()?;
        Some((variable.map_or(0, |index| variables[index]) + constant) as usize)
    }

    /// Keeps the executions with this outcome of `left < right`; `None` when there are none.
    fn assume(&mut self, left: &Value, right: &Value, holds: bool) -> Option<()> {
        let is_possible = self.state.env.assume(Comparison::Lt, holds, left, right);
        assert!(is_possible || self.concrete.is_none(), "the concrete run is ruled out");
        is_possible.then_some(())
    }

    /// Keeps the executions in which `count` bytes from an offset are in the buffer.
    fn place(&mut self, at: Sum, count: Sum) -> Option<Place> {
        if self.number(at).zip(self.number(count)).is_some_and(|(at, count)| at + count > SIZE) {
            self.concrete = None;
        }
        let (offset, count) = (self.operand(at), self.operand(count));
        self.assume(
            &self.state.env.binary(IntOp::Add, &offset, &count),
            &Value::int(SIZE as i128 + 1),
            true,
        )?;
        let least = self.state.env.int(&count).bounds()?.0 as u64;
        let place = self.state.place_of(&self.state.env.offset(&Value::address(BLOCK, 0), &offset), least);
        (!place.may_be_elsewhere).then_some(place)
    }

    fn write(&mut self, at: Sum, bytes: Option<Vec<Option<u8>>>) {
        if let (Some(at), Some(bytes), Some((_, memory))) = (self.number(at), bytes, &mut self.concrete) {
            memory[at..][..bytes.len()].copy_from_slice(&bytes);
        }
    }

    /// Reads a byte, and checks it against the concrete one.
    fn load(&mut self, at: Sum) -> Option<(Value, Option<u8>)> {
        let place = self.place(at, (None, 1))?;
        let value = self.state.load(&place, 0, CellType::BYTE);
        let concrete = self.number(at).zip(self.concrete).map(|(at, (_, memory))| memory[at]);
        match concrete {
            Some(Some(byte)) => {
                let known = value.initialized().expect("an initialised byte is said not to be");
                assert!(self.state.env.int(known).contains(byte.into()), "the byte at {at:?} is not covered");
            }
            Some(None) => assert!(value.may_be_uninit(), "the byte at {at:?} is said to be initialised"),
            None => {}
        }
        Some((value, concrete.flatten()))
    }

    fn step(&mut self, step: &Step) -> Option<()> {
        match step {
            &Step::Assign(variable, sum) => {
                let (value, number) = (self.operand(sum), self.number(sum));
                self.state.set_register(variable as u32, value);
                self.concrete
                    .iter_mut()
                    .zip(number)
                    .for_each(|((variables, _), new)| variables[variable] = new as i128);
            }
            &Step::Store(at, byte) => {
                let place = self.place(at, (None, 1))?;
                let range =
                    |(low, high): (u8, u8)| self.state.env.fresh_int(Int::range(low.into(), high.into()));
                self.state.store(&place, 0, CellType::BYTE, byte.map_or(Value::Uninit, range));
                self.write(at, Some(vec![byte.map(|(low, _)| low)]));
            }
            &Step::Fill { to, count } => {
                let (place, bytes) = (self.place(to, count)?, self.operand(count));
                let sizes = self.state.env.z().clamp(&self.state.env.int(&bytes), 0, SIZE as i128);
                self.state.fill(&place, &Int::range(0, 3).into(), &sizes);
                self.state.remember_filled(&place.pointer, &bytes);
                self.write(
                    to,
                    self.number(count).map(|count| (1..=count).map(|index| Some(index as u8 % 4)).collect()),
                );
            }
            &Step::Copy { to, from, count } => {
                let (source, target, bytes) =
                    (self.place(from, count)?, self.place(to, count)?, self.operand(count));
                self.state.copy_counted(&target, &source, &bytes);
                let range = self.number(from).zip(self.number(count));
                self.write(
                    to,
                    range.zip(self.concrete).map(|((at, count), (_, memory))| memory[at..][..count].to_vec()),
                );
            }
            &Step::Compare(left, right) => {
                let holds = self.number(left) < self.number(right);
                let (left, right) = (self.operand(left), self.operand(right));
                self.assume(&left, &right, holds)?;
            }
            &Step::TestByte(at) => {
                let (value, concrete) = self.load(at)?;
                if !value.may_be_uninit() {
                    self.assume(&Value::int(0), &value, concrete != Some(0))?;
                }
            }
            Step::Branch(left, right, sides) => {
                let (holds, operands) =
                    (self.number(*left) < self.number(*right), [self.operand(*left), self.operand(*right)]);
                let start = Run { state: self.state.fork(), concrete: self.concrete };
                let ends = [true, false].into_iter().zip(sides).filter_map(|(outcome, steps)| {
                    let mut run =
                        Run { concrete: start.concrete.filter(|_| outcome == holds), ..start.clone() };
                    run.assume(&operands[0], &operands[1], outcome)?;
                    steps.iter().try_for_each(|step| run.step(step)).map(|()| run)
                });
                *self = ends.reduce(|mut all, run| {
                    all.state.join_with(&run.state, FRAME);
                    Run { concrete: all.concrete.or(run.concrete), ..all }
                })?;
            }
        }
        Some(())
    }
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_read_covers_the_concrete_buffer(inputs in prop::array::uniform3(0i128..5), steps in steps()) {
        let mut run = Run { state: new_state(Value::Uninit), concrete: Some((inputs, [None; SIZE])) };
        (0..VARIABLES as u32).for_each(|index| run.state.set_register(index, Int::range(0, 4).into()));
        if steps.iter().try_for_each(|step| run.step(step)).is_some() {
            for at in [None, Some(0), Some(1), Some(2)].into_iter().flat_map(|base| (0..4).map(move |more| (base, more))) {
                let (mut run, number) = (run.clone(), run.number(at));
                let value = run.operand(at);
                prop_assert!(number.is_none_or(|number| run.state.env.tighten(&value) && run.state.env.int(&value).contains(number as i128)));
                run.load(at);
            }
        }
    }

    /// The pointer is one of two, each moved from one of several members.
    #[test]
    fn a_member_is_left_only_as_predicted(
        sides in prop::array::uniform2((0i128..4, 0i128..3, 1u32..5, -1i128..5, 0i128..3)),
        (is_left, picks, bytes) in (any::<bool>(), prop::array::uniform2(0i128..3), 0i128..4),
    ) {
        let mut state = new_state(Value::int(0));
        let [mut joined, other] = sides.map(|(first, more, length, depth, span)| {
            let mut side = state.fork();
            let starts = side.env.fresh_int(side.env.z().progression(first, first + 2 * more, 2));
            let start = side.env.bounded(&side.env.offset(&Value::address(BLOCK, 0), &starts), Extent::Array(length));
            side.set_register(0, side.env.offset(&start, &side.env.fresh_int(Int::range(depth, depth + span))));
            side
        });
        joined.join_with(&other, Frame { types: &[CellType::Pointer { bits: 32 }], live: None });
        let (first, more, length, depth, span) = sides[usize::from(!is_left)];
        let (start, depth) = (first + 2 * picks[0].min(more), depth + picks[1].min(span));
        let (pointer, is_inside) = (joined.register(0), depth >= 0 && depth + bytes <= i128::from(length));
        let truth = joined.stays_in_member(&pointer, &Value::int(bytes));
        prop_assert!(truth == Truth::Sometimes || truth == Some(is_inside).into());
        if is_inside {
            prop_assert!(joined.keep_in_member(&pointer, &Value::int(bytes)));
            prop_assert!(joined.env.int(&joined.env.offset_of(&pointer)).contains(start + depth));
        }
    }
}
