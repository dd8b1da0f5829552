//! Checks, and what the analysis has already shown.

use bitan_circuits::{Bit, Word};
use bitan_domains::{Float, Int, Integers};
use bitan_frontend::ir::{IntType, ScalarType, SiteId};

use super::access::Place;
use super::path::{Path, Value};
use super::{Failures, Instance, Translator};
use crate::analysis::{AlarmKind, Claim, Read};
use crate::decide::goals::{Event, Goal};
use crate::decide::inquiry::Fact;

impl Translator<'_> {
    pub(super) fn goal(&self, site: SiteId, event: Event) -> Option<usize> {
        self.frame().link.filter(|&link| link == 0)?;
        self.goals.iter().position(|&goal| goal == Goal { site, event })
    }

    /// Takes note of what may happen at a site.
    pub(super) fn watch(&mut self, path: &Path, site: SiteId, event: Event, happens: Bit) {
        let Some(goal) = self.goal(site, event) else { return };
        let (circuit, Failures { in_hypotheses, any }) = (self.circuit, &mut self.failures);
        let (fails, has_failed) =
            (circuit.and(path.guard, happens), in_hypotheses.entry(goal).or_insert(Bit::FALSE));
        if self.is_in_hypothesis {
            *has_failed = circuit.or(*has_failed, fails);
        } else if fails != Bit::FALSE {
            let (fails, facts) = (circuit.and(fails, !*has_failed), self.slice.facts.len());
            self.slice.instances.push(Instance {
                goal,
                fails,
                fails_first: circuit.and(fails, !*any),
                facts,
            });
        }
    }

    /// Takes note of a check. All executions go on.
    pub(super) fn check(&mut self, path: &Path, site: SiteId, kind: AlarmKind, fails: Bit) {
        self.watch(path, site, Event::Fault(kind), fails);
        // A check that is taken to fail for lack of knowledge would bar every run.
        let is_exact = fails != Bit::TRUE && kind != AlarmKind::Uninitialized;
        if self.means.is_for_inputs && is_exact && self.ground.has_alarm(self.frame().site(site), kind) {
            self.failures.any = self.circuit.or(self.failures.any, self.circuit.and(path.guard, fails));
        }
    }

    /// A check of `operand` that ends the executions which fail it. Returns whether they go on all the same, with any
    /// result, as they do in the analysis when the fault is certain.
    pub(super) fn require(
        &mut self,
        path: &mut Path,
        site: SiteId,
        kind: AlarmKind,
        operand: &Word,
        fails: Bit,
    ) -> Bit {
        self.check(path, site, kind, fails);
        if fails == Bit::TRUE || self.ground.is_certain(self.frame().site(site), kind) {
            return fails;
        }
        self.assume(path, operand, !fails);
        Bit::FALSE
    }

    pub(super) fn assume(&mut self, path: &mut Path, about: &Word, holds: Bit) {
        match holds {
            Bit::TRUE => {}
            Bit::FALSE => path.guard = Bit::FALSE,
            _ => self
                .slice
                .facts
                .push(Fact { about: about.clone(), holds: self.circuit.implies(path.guard, holds) }),
        }
    }

    /// The value of a read, within what the analysis has seen there. The read is checked as if it used the value.
    pub(super) fn as_seen(&mut self, path: &mut Path, read: Read, ty: ScalarType, mut value: Value) -> Value {
        if let Some(seen) = self.ground.seen(read) {
            value.is_initialized = self.circuit.or(value.is_initialized, seen.is_initialized.into());
            let (about, holds, narrow) = self.within(&value.word, ty, &seen.values);
            self.assume(path, &about, self.circuit.implies(value.is_initialized, holds));
            if value.is_initialized == Bit::TRUE {
                value.word = narrow;
            }
        }
        let (Read::Register(site, _) | Read::Memory(site, _)) = read;
        self.check(path, site.id, AlarmKind::Uninitialized, !value.is_initialized);
        value
    }

    /// What a claim is about, whether it holds, and the value with the bits that it then fixes made constant.
    fn within(&mut self, word: &Word, ty: ScalarType, claim: &Claim) -> (Word, Bit, Word) {
        let (holds, narrow) = match (ty, claim) {
            (ScalarType::Bool | ScalarType::Int(_), Claim::Int(set)) => {
                self.within_ints(word, self.int_type(ty), set)
            }
            (ScalarType::Float(format), Claim::Float(set)) => match super::floats::format_of(format) {
                Some(format) => self.within_floats(word, format, set),
                None => (Bit::TRUE, word.clone()),
            },
            (ScalarType::Pointer, Claim::Pointer { offsets, .. }) => {
                let place = self.place_of(word);
                if self.size_of(place.object).is_some() {
                    let (holds, offset) = self.within_ints(&place.offset, self.offset_type(), &offsets[0]);
                    return (place.offset, holds, self.pointer_to(Place { offset, object: place.object }));
                }
                (Bit::TRUE, word.clone())
            }
            _ => (Bit::TRUE, word.clone()),
        };
        (word.clone(), holds, narrow)
    }

    fn is_in_pieces(&self, word: &Word, set: &Int) -> Bit {
        let pieces = set
            .pieces()
            .into_iter()
            .map(|(low, high)| [low, high].map(|end| Word::integer(&end.to_integer())));
        self.circuit.any(pieces.map(|[low, high]| self.circuit.is_between(word, &low, &high)))
    }

    /// The word with the bits that all of the set share made constant.
    fn with_known_bits(&self, word: &Word, ty: IntType, set: &Int) -> Word {
        let (known, ones) = set.known_bits(ty.bits);
        let bit =
            |at: usize| if known >> at & 1 == 1 { Bit::from(ones >> at & 1 == 1) } else { word.bit(at) };
        let length = [set.min(), set.max()].map(|end| end.to_integer().signed_bits() as usize + 1);
        let word = super::wrapped(&Word::unsigned((0..ty.bits.into()).map(bit)), ty);
        if set.min() < 0.into() { word.wrapped(length[0].max(length[1]), true) } else { word }
    }

    fn within_ints(&self, word: &Word, ty: IntType, set: &Int) -> (Bit, Word) {
        if set.is_empty() {
            return (Bit::FALSE, word.clone());
        }
        let narrow = self.with_known_bits(word, ty, set);
        (self.circuit.and(self.circuit.equal(word, &narrow), self.is_in_pieces(&narrow, set)), narrow)
    }

    fn within_floats(&self, word: &Word, format: bitan_circuits::Format, set: &Float) -> (Bit, Word) {
        if set.is_empty() {
            return (Bit::FALSE, word.clone());
        }
        let is_nan = self.circuit.and(set.may_be_nan().into(), self.circuit.classify(format, word).is_nan);
        let sides =
            set.without_nan().by_sign().map(|side| self.is_in_pieces(word, &side.to_bits(Integers::ALL)));
        let ty = IntType { bits: format.bits() as u8, signed: false };
        let narrow = self.with_known_bits(word, ty, &set.to_bits(Integers::ALL));
        let is_member = self.circuit.any([is_nan, sides[0], sides[1]]);
        (self.circuit.and(is_member, self.circuit.equal(word, &narrow)), narrow)
    }
}
