//! The interrupt controller of a Cortex-M: which of its registers an access touches, and what all tasks
//! together have written to them.
//!
//! Soundness contract: the priorities of a line cover every value that it has while its handler can run.
//! Chips drop the low bits of a priority and group levels, but either only makes fewer handlers pre-empt.

use std::collections::{BTreeMap, BTreeSet};

use bitan_domains::{Int, Integers};

use super::task::TaskId;

pub(super) const VECTOR_TABLE_OFFSET: i128 = 0xE000_ED08;
const SYS_TICK_CONTROL: i128 = 0xE000_E010;
const SET_ENABLE: i128 = 0xE000_E100;
const CLEAR_ENABLE: i128 = 0xE000_E180;
const PRIORITIES: i128 = 0xE000_E400;
/// The byte of AIRCR that holds PRIGROUP.
const GROUPING: i128 = 0xE000_ED0D;
/// Where the priority of exception 0 would be.
const SYSTEM_PRIORITIES: i128 = 0xE000_ED14;
const LINES: i128 = 496;

/// An interrupt by CMSIS's number, which is negative for the core's own exceptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Line(pub(super) i16);

impl Line {
    pub(super) const NMI: Line = Line(-14);
    pub(super) const HARD_FAULT: Line = Line(-13);
    pub(super) const SYS_TICK: Line = Line(-1);

    pub(super) fn of_number(number: i128) -> Option<Line> {
        (-14..LINES).contains(&number).then_some(Line(number as i16))
    }

    pub(super) fn of_vector(index: usize) -> Option<Line> {
        Line::of_number(index as i128 - 16)
    }

    pub(super) fn needs_enabling(self) -> bool {
        self >= Line::SYS_TICK
    }

    pub(super) fn is_maskable(self) -> bool {
        self > Line::HARD_FAULT
    }

    /// The bits and bytes that concern it.
    pub(super) fn fields(self) -> Vec<Field> {
        let number = i128::from(self.0);
        let bit = |base, meaning| Field { address: base + number / 8, bit: number as u32 % 8, meaning };
        let priority = Field { address: self.priority_address(), bit: 0, meaning: Meaning::Priority };
        match self {
            Line(0..) => {
                vec![priority, bit(SET_ENABLE, Meaning::Enable), bit(CLEAR_ENABLE, Meaning::Disable)]
            }
            Line::SYS_TICK => {
                vec![priority, Field { address: SYS_TICK_CONTROL, bit: 1, meaning: Meaning::Enable }]
            }
            _ if self.is_maskable() => vec![priority],
            _ => Vec::new(),
        }
    }

    fn priority_address(self) -> i128 {
        i128::from(self.0) + if self.0 < 0 { SYSTEM_PRIORITIES + 16 } else { PRIORITIES }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    /// Writing a one does it.
    Enable,
    Disable,
    Priority,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub address: i128,
    pub bit: u32,
    pub meaning: Meaning,
}

/// A byte that reads back what has been written to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Setting {
    Priority(Line),
    Grouping,
}

impl Setting {
    pub fn at(address: i128) -> Option<Setting> {
        let line = [PRIORITIES, SYSTEM_PRIORITIES + 16].into_iter().find_map(|base| {
            Line::of_number(address - base)
                .filter(|line| line.is_maskable() && line.priority_address() == address)
        });
        line.map(Setting::Priority).or((address == GROUPING).then_some(Setting::Grouping))
    }

    pub fn address(self) -> i128 {
        match self {
            Setting::Priority(line) => line.priority_address(),
            Setting::Grouping => GROUPING,
        }
    }

    /// The bits that every chip keeps.
    pub fn kept_bits(self) -> i128 {
        if self == Setting::Grouping { 0x07 } else { 0xc0 }
    }
}

/// Whether an access at one of these addresses may touch the controller.
pub(super) fn may_concern(addresses: &Int) -> bool {
    addresses.bounds().is_some_and(|(low, high)| low < SYSTEM_PRIORITIES + 16 && high > SYS_TICK_CONTROL - 8)
}

/// What a store of `length` bytes at one of some addresses may put into the byte at `address`.
pub(super) fn byte_written(addresses: &Int, length: u64, value: &Int, address: i128) -> Option<Int> {
    let z = Integers::ALL;
    let places = (0..length.min(16) as u32).filter(|&index| addresses.contains(address - i128::from(index)));
    places.map(|index| z.extract(value, 8 * index, 8)).reduce(|all, byte| z.join(&all, &byte))
}

/// Each method that adds to it returns whether that is news.
#[derive(Debug, Default)]
pub(super) struct Controller {
    /// What each setting may be while a handler runs.
    settings: BTreeMap<Setting, Int>,
    /// The lines whose bits the program has been seen to set.
    seen: BTreeSet<Line>,
    /// The lines that are taken to be enabled from the start.
    presumed: BTreeSet<Line>,
    /// Who enables a line, other than the main program while it is the only thread.
    enablers: BTreeSet<(Line, TaskId)>,
    /// The main program enables these lines as it starts these tasks, which do so in its place.
    delegated: BTreeSet<(Line, TaskId)>,
    /// The handlers that may return with another BASEPRI than they found.
    careless: BTreeSet<TaskId>,
}

impl Controller {
    pub fn add(&mut self, setting: Setting, values: &Int) -> bool {
        let known = self.settings.entry(setting).or_insert(Int::EMPTY);
        let is_new = !values.is_subset(known);
        *known = Integers::ALL.join(known, values);
        is_new
    }

    pub fn values(&self, setting: Setting) -> Option<&Int> {
        self.settings.get(&setting)
    }

    /// The most and the least urgent that a handler may be; a lesser number is more urgent.
    pub fn urgency(&self, line: Option<Line>) -> (i128, i128) {
        match line {
            Some(Line::NMI) => (-2, -2),
            Some(Line::HARD_FAULT) => (-1, -1),
            _ => line.and_then(|line| self.values(Setting::Priority(line))?.bounds()).unwrap_or((0, 255)),
        }
    }

    pub fn note_seen(&mut self, line: Line) {
        self.seen.insert(line);
    }

    pub fn is_seen(&self, line: Line) -> bool {
        self.seen.contains(&line)
    }

    /// Whoever enables it unseen may set its priority too.
    pub fn presume(&mut self, line: Line) -> bool {
        self.add(Setting::Priority(line), &Int::range(0, 255));
        self.presumed.insert(line)
    }

    pub fn is_presumed(&self, line: Line) -> bool {
        self.presumed.contains(&line)
    }

    pub fn add_enabler(&mut self, line: Line, task: TaskId) -> bool {
        self.enablers.insert((line, task))
    }

    pub fn enablers(&self, line: Line) -> impl Iterator<Item = TaskId> + '_ {
        tasks_of(&self.enablers, line)
    }

    pub fn delegate(&mut self, line: Line, task: TaskId) -> bool {
        self.delegated.insert((line, task))
    }

    pub fn delegates(&self, line: Line) -> impl Iterator<Item = TaskId> + '_ {
        tasks_of(&self.delegated, line)
    }

    pub fn add_careless(&mut self, handler: TaskId) -> bool {
        self.careless.insert(handler)
    }

    pub fn careless(&self) -> impl Iterator<Item = TaskId> + '_ {
        self.careless.iter().copied()
    }
}

fn tasks_of(pairs: &BTreeSet<(Line, TaskId)>, line: Line) -> impl Iterator<Item = TaskId> + '_ {
    pairs.range((line, TaskId::MAIN)..=(line, TaskId(u16::MAX))).map(|(_, task)| *task)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_lie_where_the_architecture_has_them() {
        let places =
            |line: Line| line.fields().iter().map(|field| (field.address, field.bit)).collect::<Vec<_>>();
        assert_eq!(places(Line(37)), [(0xE000_E425, 0), (0xE000_E104, 5), (0xE000_E184, 5)]);
        assert_eq!(places(Line::SYS_TICK), [(0xE000_ED23, 0), (0xE000_E010, 1)]);
        assert_eq!(places(Line(-12)), [(0xE000_ED18, 0)]);
        assert_eq!(places(Line::NMI), []);
        for line in (-12..496).map(Line) {
            assert_eq!(Setting::at(line.priority_address()), Some(Setting::Priority(line)));
        }
        assert_eq!(Setting::at(0xE000_ED24), None);
    }

    #[test]
    fn a_word_is_written_byte_by_byte() {
        let written = |address| byte_written(&Int::constant(100), 4, &Int::constant(0x4080_00c0), address);
        assert_eq!(
            [99, 100, 103, 104].map(written),
            [None, Some(Int::constant(0xc0)), Some(Int::constant(0x40)), None]
        );
    }
}
