//! Runs the instructions of a block.

use smallvec::{SmallVec, smallvec};

use super::flow::Run;
use super::record::Note;
use crate::chip::Bits;
use crate::ir::{Binary, Control, Flow, Instruction, Op, Step, Temp};
use crate::isa::has;
use crate::state::State;
use crate::term::{Node, Term};

/// Conditional instructions in a row keep this many paths apart.
const MOST_PATHS: usize = 4;

struct Path {
    state: State,
    /// The last condition that was assumed, which the flags alone may not be able to express.
    assumed: Option<(Term, bool)>,
}

/// The results of an instruction's steps so far.
#[derive(Default)]
pub struct Temps(Vec<Option<Term>>);

impl std::ops::Index<Temp> for Temps {
    type Output = Term;

    fn index(&self, temp: Temp) -> &Term {
        self.0[usize::from(temp.0)].as_ref().expect("the step has a result")
    }
}

impl Run<'_> {
    pub(super) fn block(&mut self, index: usize, state: State) {
        let graph = self.graph.clone();
        let block = &graph.blocks[index];
        if block.instructions.is_empty() {
            let is_end = self
                .engine
                .settings
                .given_targets(block.start.address)
                .is_some_and(|targets| targets.is_empty());
            let note = if is_end { Note::AnnotatedCall } else { Note::UnknownInstruction };
            return self.note(note, block.start.address);
        }
        let mut paths: SmallVec<[Path; 2]> = smallvec![Path { state, assumed: None }];
        let mut temps = Temps::default();
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.engine.work.set(self.engine.work.get() + 1);
            while paths.len() > if instruction.guard.is_some() { MOST_PATHS } else { 1 } {
                let other = paths.swap_remove(1);
                paths[0].state.join(
                    &other.state,
                    self.terms,
                    self.engine.chip,
                    self.live_within(index, position),
                    None,
                );
                paths[0].assumed = None;
            }
            let is_last = position + 1 == block.instructions.len();
            for mut path in std::mem::take(&mut paths) {
                let goes_on = self.arrive(&mut path.state, instruction);
                if !goes_on || instruction.guard.is_some() {
                    self.finish_word(&mut path.state);
                }
                if !goes_on {
                    continue;
                }
                temps.0.clear();
                let guarded = instruction.guard.map_or(0, |guard| usize::from(guard.0) + 1);
                self.steps(&mut path.state, instruction, &instruction.steps[..guarded], &mut temps);
                let (taken, skipped) = match instruction.guard {
                    Some(guard) => self.split(path, &temps[guard]),
                    None => (Some(path), None),
                };
                paths.extend(skipped);
                let Some(mut path) = taken else { continue };
                self.steps(&mut path.state, instruction, &instruction.steps[guarded..], &mut temps);
                if is_last && instruction.flow != Flow::Next {
                    self.finish_word(&mut path.state);
                    self.transfer(index, instruction, &temps, path.state);
                } else {
                    paths.push(path);
                }
            }
        }
        let next = block.instructions[block.instructions.len() - 1].next;
        for mut path in paths {
            self.finish_word(&mut path.state);
            self.go(index, next, path.state);
        }
    }

    /// The registers that may matter before an instruction in the middle of a block.
    fn live_within(&self, index: usize, position: usize) -> crate::isa::Registers {
        let block = &self.graph.blocks[index];

        let (used, defined) = super::graph::uses(self.engine.algebra.isa, &block.instructions[position..]);
        used | block.live_after & !defined
    }

    /// What happens before an instruction. Returns whether the path goes on.
    fn arrive(&mut self, state: &mut State, instruction: &Instruction) -> bool {
        let volatile = self.engine.volatile_registers.get();
        if volatile != 0 {
            let isa = self.engine.algebra.isa;
            for register in isa.all().filter(|&register| has(volatile, register)) {
                state.set(register, self.terms.leaf(self.engine.algebra.any(isa.bits(register))));
            }
        }
        if !self.measure_stack(state, instruction) {
            return false;
        }
        self.watch_registers(state, instruction);
        state.is_shadowed = false;
        true
    }

    /// The paths on which a condition holds, and on which it does not.
    fn split(&mut self, path: Path, condition: &Term) -> (Option<Path>, Option<Path>) {
        let terms = self.terms;
        let (condition, is_negated) = match &condition.node {
            Node::Binary(Binary::Xor, inner, one)
                if one.constant() == Some(1) && condition.constant().is_none() =>
            {
                (inner, true)
            }
            _ => (condition, false),
        };
        let assumed =
            path.assumed.as_ref().filter(|(assumed, _)| assumed.equals(condition)).map(|(_, holds)| *holds);
        let outcome = assumed.or_else(|| terms.value(condition).as_constant().map(|holds| holds == 1));
        terms.limits(condition, &mut self.limits);
        let assuming = |mut state: State, holds: bool| {
            state.learn(terms, &terms.assume(condition, holds)?);
            Some(Path { state, assumed: Some((condition.clone(), holds)) })
        };
        let (holding, failing) = match outcome {
            Some(true) => (Some(path), None),
            Some(false) => (None, Some(path)),
            None => (assuming(path.state.clone(), true), assuming(path.state, false)),
        };
        if is_negated { (failing, holding) } else { (holding, failing) }
    }

    fn steps(&mut self, state: &mut State, instruction: &Instruction, steps: &[Step], temps: &mut Temps) {
        let (terms, address) = (self.terms, instruction.pc.address);
        for &Step { op, bits } in steps {
            let result = match op {
                Op::Get(register) => {
                    // A flag that is decided for now folds into a constant, and its limit would be lost.
                    if bits == 1 && instruction.guard.is_some() {
                        terms.limits(state.get(register), &mut self.limits);
                    }
                    Some(state.get(register).clone())
                }
                Op::Load(space, from) => Some(self.load(state, space, &temps[from], bits / 8, instruction)),
                Op::ReadControl(control) => Some(self.read_control(state, control, bits)),
                Op::Set(register, value) => {
                    state.set(register, temps[value].clone());
                    None
                }
                Op::Store { address: to, value, is_push } => {
                    let source = match instruction.steps[usize::from(value.0)].op {
                        Op::Get(register) => Some(register),
                        _ => None,
                    };
                    self.store(
                        state,
                        super::access::Store {
                            to: temps[to].clone(),
                            value: temps[value].clone(),
                            is_push,
                            source,
                            address,
                        },
                    );
                    None
                }
                Op::Overwrite(to) => {
                    let to = terms.binary(Binary::Add, &temps[to], &terms.unknown(temps[to].bits));
                    self.store(
                        state,
                        super::access::Store {
                            to,
                            value: terms.unknown(8),
                            is_push: false,
                            source: None,
                            address,
                        },
                    );
                    None
                }
                Op::WriteControl(control, value) => {
                    self.write_control(state, control, &temps[value]);
                    None
                }
                Op::Lose(value) => {
                    state.exposed = state.exposed | terms.frames(&temps[value]);
                    None
                }
                _ => Some(terms.compute(op, bits, |temp| &temps[temp])),
            };
            temps.0.push(result);
        }
    }

    pub(super) fn read_control(&mut self, state: &State, control: Control, bits: u8) -> Term {
        self.entry.uses_masks.set(true);
        let Bits { ones, unknown } = self.engine.chip.control(state.masks, control);
        self.terms.leaf(self.engine.algebra.with_bits(
            ones.into(),
            u64::from(unknown) & crate::ir::mask(bits),
            bits,
        ))
    }

    pub(super) fn write_control(&mut self, state: &mut State, control: Control, value: &Term) {
        self.entry.uses_masks.set(true);
        let chip = self.engine.chip;
        let (ones, unknown) = self.engine.algebra.bits_of(self.terms.value(value));
        let (old, new) =
            (chip.control(state.masks, control), Bits { ones: ones as u8, unknown: unknown as u8 });
        if old == new && new.unknown == 0 {
            return;
        }
        state.is_shadowed = self.engine.algebra.isa.is_avr() && old.greatest() == 0;
        state.masks = chip.closed(chip.with_control(state.masks, control, new));
        if control == Control::Mode {
            self.switch_stack(state, old, new);
        }
    }
}
