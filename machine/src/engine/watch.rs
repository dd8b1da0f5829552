//! Collects what holds at each instruction, over all its contexts.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::flow::Run;
use crate::ir::{Instruction, Pc, Space};
use crate::isa::has;
use crate::state::State;
use crate::value::{Algebra, Frames, Value};

pub type Points = FxHashMap<u64, Point>;

pub struct Point {
    pub pc: Pc,
    pub registers: Vec<Value>,
    pub accesses: Vec<Access>,
    pub targets: BTreeSet<u64>,
}

pub struct Access {
    pub space: Space,
    pub address: Value,
    pub size: u8,
    pub is_store: bool,
}

fn add(algebra: &Algebra, known: &mut Value, value: Value) {
    let value = value.with_frames(Frames::NONE);
    if !(known.is_number() && algebra.is_any(known) || algebra.includes(known, &value)) {
        *known = algebra.join(known, &value);
    }
}

impl Run<'_> {
    /// A function's arguments are worth showing even before it has used them.
    pub(super) fn ask_for_watched_inputs(&self, state: &State) {
        let isa = self.engine.algebra.isa;
        if self.engine.watch.is_some() {
            let wanted = isa.arguments & !isa.preserved & self.graph.inputs | isa.always_live;
            isa.all()
                .filter(|&register| has(wanted, register))
                .for_each(|register| _ = self.terms.value(state.get(register)));
        }
    }

    pub(super) fn watch_registers(&self, state: &State, instruction: &Instruction) {
        let Some(points) = &self.engine.watch else { return };
        let (algebra, points) = (self.engine.algebra, &mut *points.borrow_mut());
        let Some(point) = points.get_mut(&instruction.pc.address) else {
            let registers = state
                .registers
                .iter()
                .map(|term| self.terms.glance(term).with_frames(Frames::NONE))
                .collect();
            points.insert(
                instruction.pc.address,
                Point { pc: instruction.pc, registers, accesses: Vec::new(), targets: BTreeSet::new() },
            );
            return;
        };
        for (known, term) in point.registers.iter_mut().zip(&state.registers) {
            if !(known.is_number() && algebra.is_any(known)) {
                add(algebra, known, self.terms.glance(term));
            }
        }
    }

    pub(super) fn watch_access(&self, at: u64, space: Space, address: &Value, size: u8, is_store: bool) {
        self.with_point(at, |point| {
            let is_same = |access: &&mut Access| {
                (access.is_store, access.size, access.address.is_number())
                    == (is_store, size, address.is_number())
            };
            match point.accesses.iter_mut().find(is_same) {
                Some(access) => add(self.engine.algebra, &mut access.address, address.clone()),
                None => point.accesses.push(Access {
                    space,
                    address: address.clone().with_frames(Frames::NONE),
                    size,
                    is_store,
                }),
            }
        });
    }

    pub(super) fn watch_targets(&self, at: u64, targets: &[Pc]) {
        self.with_point(at, |point| point.targets.extend(targets.iter().map(|target| target.address)));
    }

    fn with_point(&self, address: u64, change: impl FnOnce(&mut Point)) {
        if let Some(points) = &self.engine.watch {
            points.borrow_mut().get_mut(&address).map(change);
        }
    }
}
