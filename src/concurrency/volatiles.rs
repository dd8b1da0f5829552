//! Which volatile objects hold only what the program has stored, under `--volatile auto`.
//!
//! A member of a global counts if the program writes it, and a handler or a thread uses it. Only the analysis
//! can tell, so each is taken to count until the tasks are stable; those that do not are inputs from then on.

use bitan_memory::{BlockId, Place, Space, State};
use rustc_hash::FxHashMap;

use super::effect::Bytes;
use super::task::TaskId;
use crate::analysis::engine::Engine;

#[derive(Debug, Default)]
struct Uses {
    written: Vec<Bytes>,
    /// By a task other than the main program.
    shared: Vec<Bytes>,
    /// Reads that have been given what was stored.
    trusted: Vec<Bytes>,
    inputs: Vec<Bytes>,
}

fn add(all: &mut Vec<Bytes>, bytes: &Bytes) {
    if !all.iter().any(|known| known.length == bytes.length && known.offsets == bytes.offsets) {
        all.push(bytes.clone());
    }
}

fn overlaps(all: &[Bytes], bytes: &Bytes) -> bool {
    all.iter().any(|known| known.overlap(bytes))
}

impl Uses {
    fn counts(&self, bytes: &Bytes) -> bool {
        overlaps(&self.written, bytes) && overlaps(&self.shared, bytes)
    }
}

#[derive(Debug, Default)]
pub(super) struct Volatiles(FxHashMap<BlockId, Uses>);

impl Volatiles {
    pub fn note(&mut self, task: TaskId, bytes: &Bytes, is_write: bool) {
        let uses = self.0.entry(bytes.object).or_default();
        if is_write {
            add(&mut uses.written, bytes);
        }
        if task != TaskId::MAIN {
            add(&mut uses.shared, bytes);
        }
    }

    fn trust(&mut self, task: TaskId, bytes: &Bytes) -> bool {
        self.note(task, bytes, false);
        let uses = self.0.entry(bytes.object).or_default();
        let is_trusted = uses.counts(bytes) || !overlaps(&uses.inputs, bytes);
        if is_trusted {
            add(&mut uses.trusted, bytes);
        }
        is_trusted
    }

    /// Makes inputs of those that have been trusted and do not count. Returns their objects.
    pub fn demote(&mut self) -> Vec<BlockId> {
        let mut objects = Vec::new();
        for (object, uses) in &mut self.0 {
            let (kept, lost): (Vec<_>, Vec<_>) =
                std::mem::take(&mut uses.trusted).into_iter().partition(|bytes| uses.counts(bytes));
            objects.extend((!lost.is_empty()).then_some(*object));
            uses.trusted = kept;
            uses.inputs.extend(lost);
        }
        objects
    }

    /// Whether any input has turned out to count after all, in code that only another input has led to.
    pub fn promote(&mut self) -> bool {
        self.0.values_mut().fold(false, |has_changed, uses| {
            let (count, inputs) = (uses.inputs.len(), std::mem::take(&mut uses.inputs));
            uses.inputs = inputs.into_iter().filter(|bytes| !uses.counts(bytes)).collect();
            has_changed | (uses.inputs.len() < count)
        })
    }
}

/// Whether a volatile read of `length` bytes finds only what the program has stored.
pub fn holds_what_was_stored(engine: &mut Engine, state: &State, place: &Place, length: u64) -> bool {
    let is_stored = |engine: &mut Engine, bytes: &Bytes| match bytes.object.space() {
        _ if state.escaped.contains(bytes.object) => false,
        Space::Stack => {
            state.cells_in(bytes.object, bytes.span()).iter().all(|cell| !cell.value.may_be_uninit())
        }
        Space::Static => {
            let global = engine.subject.program.globals.get(bytes.object.index() as usize);
            let is_plain = global.is_some_and(|global| {
                global.initializer.is_some()
                    && global.section.is_none()
                    && !global.has_fixed_name
                    && !global.is_read_only
            });
            let world = engine.world.as_deref_mut().filter(|_| is_plain);
            world.is_some_and(|world| world.volatiles.trust(world.current, bytes))
        }
        _ => false,
    };
    let mut all = !place.may_be_elsewhere;
    for (object, offsets) in &place.targets {
        all &= is_stored(engine, &Bytes { object: *object, offsets: offsets.clone(), length });
    }
    if all {
        engine.journal.assume("stored volatiles", 0, || crate::analysis::Remark {
            message: "a volatile local that has been written, and a volatile global that the program writes and shares \
                      with a handler or a thread, hold only what was stored"
                .into(),
            span: None,
        });
    }
    all
}
