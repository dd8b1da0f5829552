//! What a merge has given up, kept until a test tells which side an execution came from. A flag, a status or a
//! repeated condition then brings back all that was known on that side, as if the paths had stayed apart.
//!
//! Soundness contract: every execution of a state that has a merge came through one of its two sides. All that the
//! side says holds in it, since terms never change.

use std::rc::Rc;

use super::Env;
use crate::relations::Relation;
use crate::value::{Scalar, Term, Value};

/// The latest merges that a state remembers.
const MOST_MERGES: usize = 10;
/// How many merges may lie one within the side of another.
const DEEPEST_MERGE: u8 = 12;
/// Of one side.
const MOST_FACTS: usize = 48;
/// How often what one merge has brought back may decide another.
const MOST_ROUNDS: usize = 2 * DEEPEST_MERGE as usize;

#[derive(Debug)]
struct Merge {
    /// The values that stand where the sides differed, each with what the two sides had there.
    choices: Vec<(Value, [Value; 2])>,
    /// Terms that may tell the sides apart, with their sets on each.
    witnesses: Vec<(Rc<Term>, [Scalar; 2])>,
    sides: [Side; 2],
    depth: u8,
}

/// What one side knew and the join does not.
#[derive(Debug)]
struct Side {
    facts: Vec<(Rc<Term>, Scalar)>,
    relations: Vec<Rc<Relation>>,
    merges: Vec<Entry>,
    initialized: Vec<u64>,
}

#[derive(Clone, Debug)]
struct Entry {
    merge: Rc<Merge>,
    /// The side, once it is known.
    side: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Merges {
    known: Option<Rc<Known>>,
    /// Whether a term that some merge watches has shrunk since they were last looked at.
    pub has_news: bool,
    is_busy: bool,
}

#[derive(Clone, Debug, Default)]
struct Known {
    entries: Vec<Entry>,
    /// The ids of terms that stand in values which may be uninitialised, and are not.
    initialized: Vec<u64>,
}

impl Merges {
    fn entries(&self) -> &[Entry] {
        self.known.as_ref().map_or(&[], |known| &known.entries)
    }

    fn initialized(&self) -> &[u64] {
        self.known.as_ref().map_or(&[], |known| &known.initialized)
    }

    fn edit(&mut self) -> &mut Known {
        Rc::make_mut(self.known.get_or_insert_default())
    }

    fn find(&self, merge: &Rc<Merge>) -> Option<usize> {
        self.entries().iter().position(|entry| Rc::ptr_eq(&entry.merge, merge))
    }

    fn add(&mut self, new: Entry) {
        let (known, entries) = (self.find(&new.merge), &mut self.edit().entries);
        match known {
            Some(index) => entries[index].side = entries[index].side.or(new.side),
            None => entries.push(new),
        }
    }

    /// Those that both have come through.
    pub fn shared_with(&self, other: &Merges) -> Merges {
        let shared = |entry: &Entry| {
            let side =
                other.entries()[other.find(&entry.merge)?].side.filter(|&side| Some(side) == entry.side);
            Some(Entry { side, ..entry.clone() })
        };
        let known = match (&self.known, &other.known) {
            (Some(left), Some(right)) if Rc::ptr_eq(left, right) => Some(left.clone()),
            (Some(left), Some(right)) => Some(Rc::new(Known {
                entries: left.entries.iter().filter_map(shared).collect(),
                initialized: left
                    .initialized
                    .iter()
                    .copied()
                    .filter(|id| right.initialized.contains(id))
                    .collect(),
            })),
            _ => None,
        };
        Merges { known, ..Merges::default() }
    }
}

impl Env {
    /// Whether a stored value may be uninitialised, after all that tests have shown.
    #[inline]
    pub(crate) fn may_be_uninit(&self, value: &Value) -> bool {
        value.may_be_uninit()
            && !value
                .initialized()
                .and_then(Value::as_term)
                .is_some_and(|term| self.merges.initialized().contains(&term.id))
    }

    /// Makes this, the join of two environments that parted at the time `common`, remember them. Each of the
    /// `choices` is a newly named value of the joined state, with what it covers on the two sides.
    pub(crate) fn note_merge(
        &mut self,
        sides: [&Env; 2],
        common: u64,
        mut choices: Vec<(Value, [Value; 2])>,
    ) {
        let set = |env: &Env, value: &Value| {
            value.loose_set().and(value.initialized()).map(|value| env.set(value).clone())
        };
        let mut witnesses = Vec::new();
        choices.retain(|(new, old)| {
            let Some(term) = new.initialized().and_then(Value::as_term).filter(|_| new.wrapped().is_none())
            else {
                return false;
            };
            let is_covered = |side: usize| {
                matches!(old[side], Value::Uninit)
                    || set(sides[side], &old[side]).is_some_and(|old| old.is_subset(&term.set, &self.context))
            };
            let is_kept = is_covered(0) && is_covered(1);
            if is_kept
                && !new.may_be_uninit()
                && let [Some(a), Some(b)] = [0, 1].map(|side| set(sides[side], &old[side]))
            {
                witnesses.push((term.clone(), [a, b]));
            }
            is_kept
        });
        let lost = sides.map(|side| side.lost_in(self));
        for (term, _) in lost.iter().flat_map(|side| &side.facts).filter(|(term, _)| term.id < common) {
            if !witnesses.iter().any(|(known, _)| Rc::ptr_eq(known, term)) {
                witnesses.push((term.clone(), sides.map(|side| side.term_set(term).clone())));
            }
        }
        witnesses.retain(|(_, [a, b])| a != b);
        self.context.charge((choices.len() + witnesses.len()) as u64 / 2);
        if witnesses.is_empty() {
            return;
        }
        witnesses.iter().for_each(|(term, _)| term.is_watched.set(true));
        let inner = lost.iter().flat_map(|side| &side.merges).map(|entry| entry.merge.depth);
        let depth = inner.max().map_or(0, |depth| depth + 1);
        let entries = &mut self.merges.edit().entries;
        entries.drain(..entries.len().saturating_sub(MOST_MERGES - 1));
        entries.push(Entry { merge: Rc::new(Merge { choices, witnesses, sides: lost, depth }), side: None });
    }

    fn lost_in(&self, joined: &Env) -> Side {
        let mut facts = Vec::new();
        self.facts.for_each_unshared(&joined.facts, |fact| {
            let term = fact.term.upgrade().filter(|term| *joined.term_set(term) != fact.set);
            facts.extend(term.map(|term| (term, fact.set.clone())));
        });
        // The oldest terms are the likeliest to be used again.
        facts.drain(..facts.len().saturating_sub(MOST_FACTS));
        let is_lost =
            |entry: &&Entry| joined.merges.find(&entry.merge).is_none() && entry.merge.depth < DEEPEST_MERGE;
        Side {
            facts,
            relations: self.relations.missing_in(&joined.relations),
            merges: self.merges.entries().iter().filter(is_lost).cloned().collect(),
            initialized: self.merges.initialized().to_vec(),
        }
    }

    /// Brings back the side of each merge that tests have decided. Returns whether any execution is left.
    #[inline]
    pub(super) fn decide_merges(&mut self) -> bool {
        !self.merges.has_news || self.merges.is_busy || self.decide_merges_now()
    }

    fn decide_merges_now(&mut self) -> bool {
        self.merges.is_busy = true;
        let mut is_possible = true;
        for _ in 0..MOST_ROUNDS {
            if !(is_possible && std::mem::take(&mut self.merges.has_news)) {
                break;
            }
            let entries = self.merges.entries().to_vec();
            self.context.charge(entries.len() as u64 / 2);
            is_possible = entries.iter().rev().all(|entry| self.revisit(entry));
        }
        self.merges.is_busy = false;
        is_possible
    }

    fn revisit(&mut self, Entry { merge, side }: &Entry) -> bool {
        if let Some(side) = *side {
            return self.equate_sets(merge, side);
        }
        let is_possible = |side: usize| {
            merge
                .witnesses
                .iter()
                .all(|(term, sets)| !self.term_set(term).meet(&sets[side], &self.context).is_empty())
        };
        match [0, 1].map(is_possible) {
            [true, true] => true,
            [false, false] => false,
            [is_left, _] => self.take_side(merge, usize::from(!is_left)),
        }
    }

    fn take_side(&mut self, merge: &Rc<Merge>, side: usize) -> bool {
        let Side { facts, relations, merges, initialized } = &merge.sides[side];
        self.context.charge((facts.len() + relations.len() + merge.choices.len()) as u64);
        merges.iter().for_each(|entry| self.merges.add(entry.clone()));
        self.merges.add(Entry { merge: merge.clone(), side: Some(side) });
        initialized.iter().for_each(|&id| self.note_initialized(id));
        self.merges.has_news = true;
        relations.iter().for_each(|relation| self.relations.restore(relation));
        let is_equal = |env: &mut Env, new: &Value, old: &Value| {
            [new, old].into_iter().filter_map(Value::as_term).for_each(|term| term.is_watched.set(true));
            old.as_term().is_none() || matches!(env.set(old), Scalar::Float(_)) || env.relate_equal(new, old)
        };
        facts.iter().all(|(term, set)| self.shrink(&Value::Term(term.clone()), set, &mut 0))
            && self.equate_sets(merge, side)
            && merge.choices.iter().all(|(new, old)| {
                let old = old[side].initialized().filter(|_| !self.may_be_uninit(&old[side]));
                new.initialized().zip(old).is_none_or(|(new, old)| is_equal(self, new, old))
            })
    }

    /// Gives each value of a merge the set of the one that it stands for, and the other way round.
    fn equate_sets(&mut self, merge: &Merge, side: usize) -> bool {
        merge.choices.iter().all(|(new, old)| {
            let (old, is_doubtful) = (&old[side], self.may_be_uninit(&old[side]));
            if let (Value::MaybeUninit(inner), false) = (new, is_doubtful) {
                inner.as_term().into_iter().for_each(|term| self.note_initialized(term.id));
            }
            // A value that may be uninitialised says nothing of an execution in which it is.
            let (Some(new), Some(old), false) = (new.initialized(), old.initialized(), is_doubtful) else {
                return true;
            };
            self.set(new) == self.set(old) || {
                let (to_new, to_old) = (self.set(old).clone(), self.set(new).clone());
                self.restrict(new, &to_new) && self.restrict(old, &to_old)
            }
        })
    }

    fn note_initialized(&mut self, id: u64) {
        if !self.merges.initialized().contains(&id) {
            self.merges.has_news = true;
            let initialized = &mut self.merges.edit().initialized;
            initialized.drain(..initialized.len().saturating_sub(MOST_FACTS));
            initialized.push(id);
        }
    }
}
