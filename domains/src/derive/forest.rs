//! Finished decision diagrams, with their equal parts stored once.

use rustc_hash::FxHashMap;

/// 0 is false, 1 is true, and `2 + n` is decision `n`.
pub(super) type Link = u32;

pub(super) const FIRST_DECISION: Link = 2;

/// The arguments as bitfields. The lower half has the known bits, as an index of the truth table;
/// the upper half marks the unknown ones.
#[derive(Clone, Copy, Default)]
pub(super) struct Input(u32);

impl Input {
    pub const UNKNOWN_SHIFT: u8 = 16;

    pub fn followed_by(self, (ones, unknown): (u8, u8)) -> Input {
        Input(self.0 << 8 | u32::from(unknown) << Input::UNKNOWN_SHIFT | u32::from(ones))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Decision {
    /// The bit of the [`Input`] that is tested.
    pub bit: u8,
    /// Where to go if it is clear, and if it is set.
    pub branches: [Link; 2],
}

#[derive(Default)]
pub(super) struct Forest {
    decisions: Vec<Decision>,
    links: FxHashMap<Decision, Link>,
}

impl Forest {
    /// Each decision comes after those that it leads to.
    pub fn decisions(&self) -> &[Decision] {
        &self.decisions
    }

    pub fn decide(&mut self, bit: u8, branches: [Link; 2]) -> Link {
        if branches[0] == branches[1] {
            return branches[0];
        }
        *self.links.entry(Decision { bit, branches }).or_insert_with_key(|&decision| {
            self.decisions.push(decision);
            FIRST_DECISION + self.decisions.len() as Link - 1
        })
    }

    pub fn evaluate(&self, mut link: Link, input: Input) -> bool {
        while let Some(index) = link.checked_sub(FIRST_DECISION) {
            let Decision { bit, branches } = self.decisions[index as usize];
            link = branches[(input.0 >> bit & 1) as usize];
        }
        link == 1
    }
}
