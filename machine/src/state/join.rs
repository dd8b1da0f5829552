//! The union of two states, and its widening at the head of a loop.

use std::rc::Rc;

use super::{Slot, State};
use crate::chip::Chip;
use crate::ir::Register;
use crate::isa::{Registers, has};
use crate::term::{Node, Term, Terms};
use crate::value::{Frames, Shape, Value};

#[derive(Clone, Copy)]
pub struct Widening<'a> {
    /// Terms of this name or a greater one were made by the loop's head, and are related to no others.
    pub mark: u64,
    /// `None` for a plain union.
    pub thresholds: Option<&'a [i128]>,
    /// The new state comes from the old one, so what that knows of a name still holds.
    pub descends: bool,
}

struct Join<'a> {
    terms: &'a Terms<'a>,
    widening: Option<Widening<'a>>,
    /// The unions so far, by the names of their two sides: what is equal on both sides stays equal.
    made: Vec<((u64, u64), Term)>,
}

impl State {
    /// Adds `other`, and returns whether that changed anything. Registers that are not `live` are not
    /// worth an effort.
    pub fn join(
        &mut self,
        other: &State,
        terms: &Terms,
        chip: &Chip,
        live: Registers,
        widening: Option<Widening>,
    ) -> bool {
        let mut join = Join { terms, widening, made: Vec::new() };
        let mut registers: Vec<Term> = (0..)
            .zip(self.registers.iter().zip(&other.registers))
            .map(|(register, (a, b))| join.term(a, b, has(live, register)))
            .collect();
        for low in
            (0..terms.algebra.isa.paired).step_by(2).filter(|&low| has(live, low) && has(live, low + 1))
        {
            join.pair(low, self, other, &mut registers);
        }
        let mut changed = registers.iter().zip(&self.registers).any(|(new, old)| !new.is(old));
        self.registers = registers;
        if !Rc::ptr_eq(&self.slots, &other.slots) {
            let slots = join.slots(self, other);
            let is_same = |(new, old): (&Slot, &Slot)| {
                new.term.is(&old.term) && (new.offset, new.is_saved) == (old.offset, old.is_saved)
            };
            changed |= slots.len() != self.slots.len() || !slots.iter().zip(&*self.slots).all(is_same);
            self.slots = Rc::new(slots);
        }
        for &clobber in &other.clobbers {
            changed |= self.add_clobber(clobber);
        }
        let rest = (
            self.exposed | other.exposed,
            chip.join(self.masks, other.masks),
            self.is_shadowed && other.is_shadowed,
        );
        changed |= rest != (self.exposed, self.masks, self.is_shadowed);
        (self.exposed, self.masks, self.is_shadowed) = rest;
        changed
    }
}

impl Join<'_> {
    fn value(&self, a: &Value, b: &Value) -> Value {
        match self.widening.and_then(|widening| widening.thresholds) {
            Some(thresholds) => self.terms.algebra.widen(a, b, thresholds),
            None => self.terms.algebra.join(a, b),
        }
    }

    /// Inclusion is not always found, but then the union is often no larger.
    fn holds(&self, a: &Value, b: &Value) -> bool {
        self.terms.algebra.includes(a, b) || self.value(a, b) == *a
    }

    /// It is `a` itself if that will do.
    fn term(&mut self, a: &Term, b: &Term, is_live: bool) -> Term {
        let (terms, algebra) = (self.terms, self.terms.algebra);
        if a.is(b) {
            return a.clone();
        }
        let value = |term: &Term| if is_live { terms.value(term).clone() } else { algebra.junk(term.bits) };
        if a.name == b.name {
            let is_unrelated = |mark| match &a.node {
                Node::Extract(word, _) => word.name >= mark,
                node => matches!(node, Node::Leaf),
            };
            return match self.widening {
                _ if !a.is_refined => a.clone(),
                Some(widening)
                    if widening.descends
                        || is_unrelated(widening.mark) && self.holds(terms.value(a), &value(b)) =>
                {
                    a.clone()
                }
                _ if !b.is_refined => b.clone(),
                _ => a.with_value(self.value(&value(a), &value(b))),
            };
        }
        let is_plain = |term: &Term| matches!(term.node, Node::Leaf) && term.entry_register().is_none();
        if a.constant().is_some() && a.constant() == b.constant() && is_plain(a) {
            return a.clone();
        }
        if let Some(widening) = self.widening {
            let is_settled = a.name >= widening.mark && self.holds(terms.value(a), &value(b));
            return if is_settled { a.clone() } else { terms.leaf(self.value(&value(a), &value(b))) };
        }
        if !is_live {
            return terms.leaf(value(a));
        }
        if let Some((_, made)) = self.made.iter().find(|(names, _)| *names == (a.name, b.name)) {
            return made.clone();
        }
        let union = terms.leaf(self.value(&value(a), &value(b)));
        self.made.push(((a.name, b.name), union.clone()));
        union
    }

    /// Joins two bytes as a word too, which keeps a pointer whole.
    fn pair(&self, low: Register, a: &State, b: &State, joined: &mut [Term]) {
        let terms = self.terms;
        let bytes = [low, low + 1].map(usize::from);
        let is_unasked =
            |&byte: &usize| joined[byte].peek().is_none() && matches!(joined[byte].node, Node::Input(_));
        if bytes.iter().all(|&byte| a.registers[byte].is(&b.registers[byte])) || bytes.iter().any(is_unasked)
        {
            return;
        }
        let is_kept = bytes.iter().all(|&byte| joined[byte].is(&a.registers[byte]));
        let has_same_names = bytes.iter().all(|&byte| a.registers[byte].name == b.registers[byte].name);
        let descends = self.widening.is_none_or(|widening| widening.descends);
        if is_kept && (has_same_names && descends || terms.reunited(a.get(low + 1), a.get(low)).is_none()) {
            return;
        }
        let (old, new) = (a.pair(terms, low), b.pair(terms, low));
        if is_kept && self.holds(terms.value(&old), terms.value(&new)) {
            return;
        }
        let word = self.value(terms.value(&old), terms.value(&new));
        let says_nothing = word.is_number() && word.shape == Shape::Any && terms.algebra.is_any(&word);
        if says_nothing && !is_kept && bytes.iter().all(|&byte| matches!(joined[byte].node, Node::Leaf)) {
            return;
        }
        let word = terms.leaf(word);
        for (byte, start) in bytes.into_iter().zip([0, 8]) {
            let value = terms.value(&joined[byte]).clone();
            let keeps_name = a.registers[byte].name == b.registers[byte].name;
            joined[byte] = if keeps_name {
                joined[byte].as_piece(&word, start)
            } else {
                terms.piece(&word, start, value)
            };
        }
    }

    fn slots(&mut self, a: &State, b: &State) -> Vec<Slot> {
        let mut slots: Vec<Slot> =
            a.slots.iter().filter_map(|slot| self.slot(slot.offset, slot.size(), a, b)).collect();
        for slot in b.slots.iter() {
            let is_free = |start: i64, end: i64| a.overlapping(start, end).is_empty();
            if is_free(slot.offset, slot.end()) {
                slots.extend(self.slot(slot.offset, slot.size(), a, b));
            } else if !a.slots[a.overlapping(slot.offset, slot.end())]
                .iter()
                .any(|other| other.offset <= slot.offset && slot.end() <= other.end())
            {
                let rest = (slot.offset..slot.end()).filter(|&offset| is_free(offset, offset + 1));
                slots.extend(rest.filter_map(|offset| self.slot(offset, 1, a, b)));
            }
        }
        slots.sort_by_key(|slot| slot.offset);
        slots
    }

    /// `None` where having no slot says as much.
    fn slot(&mut self, offset: i64, size: u8, a: &State, b: &State) -> Option<Slot> {
        let (terms, end) = (self.terms, offset + i64::from(size));
        let [in_a, in_b] = [a, b].map(|state| &state.slots[state.overlapping(offset, end)]);
        let (x, y) = (a.held(terms, offset, size), b.held(terms, offset, size));
        let is_own = end <= terms.algebra.isa.frame_end();
        if is_own
            && (in_a.is_empty() || in_b.is_empty())
            && terms.frames(&x) | terms.frames(&y) == Frames::NONE
        {
            return None;
        }
        let is_saved = [in_a, in_b].iter().all(|slots| matches!(slots, [slot] if slot.is_saved));
        Some(Slot { offset, term: self.term(&x, &y, true), is_saved })
    }
}
