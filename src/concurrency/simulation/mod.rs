//! Running small handlers inside the program that they interrupt, from its own states. That keeps what the
//! separate runs lose: a handler runs to its end, so relations between shared variables hold across it.
//!
//! Before a task uses an object, the handlers that use it too are run any number of times. Handlers that have
//! no object in common commute with everything in between, so they can wait. What a handler finds depends only
//! on the latest write or unmasking, so its checks are made right after those, and are silent everywhere else.
//!
//! Each time, the states are told apart by the values of the small variables that hand data over: flags, modes,
//! counts, the ends of a ring.
//!
//! Soundness contract: unless it has failed, the run covers every execution, and `conflicts` has every access
//! that a handler can split. It relies on the separate runs for which objects each handler uses.

mod explore;

use std::collections::BTreeSet;

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{BlockId, CellType, PointerPair, Scalar, Space, State, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guard::{Hold, Slot};
use super::task::TaskId;
use super::world::World;
use crate::analysis::Site;
use crate::analysis::engine::{Engine, Mode};

/// The most places at which an access is tried one by one.
const MOST_PLACES: usize = 256;
const MOST_VARIABLES: usize = 24;

/// A scalar at a fixed place.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Variable {
    block: BlockId,
    start: u64,
    ty: CellType,
}

/// Handlers that have objects in common.
#[derive(Debug, Default)]
struct Cluster {
    handlers: Vec<TaskId>,
    objects: BTreeSet<BlockId>,
    /// Each with whether it tells states apart, in runs that check and in silent ones.
    variables: Vec<(Variable, [bool; 2])>,
}

/// An access that is about to happen.
#[derive(Debug)]
struct Pending {
    pointer: Value,
    length: u64,
    mode: Mode,
    is_split: bool,
    is_overwritten: bool,
}

/// The values that some terms can have together. It holds in each state that still has the `mark`.
#[derive(Debug)]
struct Table {
    mark: Value,
    terms: Vec<Value>,
    rows: Vec<Vec<Option<Scalar>>>,
}

#[derive(Debug, Default)]
pub(super) struct Simulation {
    clusters: Vec<Cluster>,
    /// The handlers in progress.
    pub active: Vec<TaskId>,
    /// Those of the accesses that they have interrupted.
    pending: Vec<Pending>,
    /// What handlers have done to the latest access, and how many accesses its statement has made.
    latest: Option<Pending>,
    statement: Option<(Site, u32)>,
    /// The address of its latest access.
    address: Value,
    /// By cluster and depth.
    tables: FxHashMap<(usize, usize), Table>,
    is_silent: bool,
    pub conflicts: Conflicts,
    work_limit: u64,
    pub has_failed: bool,
}

#[derive(Debug, Default)]
pub(super) struct Conflicts {
    pub torn: FxHashSet<Site>,
    pub lost: FxHashSet<Site>,
}

impl Simulation {
    /// `None` unless all other tasks are handlers that only the main program enables, and share only globals.
    pub fn new(world: &World, work_limit: u64) -> Option<Simulation> {
        let (tasks, mut clusters) = (&world.tasks, Vec::<Cluster>::new());
        for id in tasks.ids().skip(1).filter(|&id| tasks[id].log.is_some()) {
            let handler = tasks[id]
                .handler()
                .filter(|handler| handler.signal.is_none() && tasks[id].parent == TaskId::MAIN)?;
            let mut enablers = handler.line.into_iter().flat_map(|line| tasks.controller.enablers(line));
            let objects: BTreeSet<BlockId> = world.objects_of(id).collect();
            (enablers.next().is_none() && objects.iter().all(|object| object.space() == Space::Static))
                .then_some(())?;
            let mut merged = Cluster { handlers: vec![id], objects, ..Cluster::default() };
            for other in clusters
                .extract_if(.., |other| other.objects.iter().any(|object| world.is_used_by(*object, id)))
            {
                merged.handlers.extend(other.handlers);
                merged.objects.extend(other.objects);
            }
            clusters.push(merged);
        }
        for cluster in &mut clusters {
            for write in cluster.objects.iter().flat_map(|&object| world.interference.writes_to(object)) {
                let (Some(layout), Some(offset)) =
                    (write.key.layout.filter(|_| write.is_read_back()), write.bytes.offsets.as_i128())
                else {
                    continue;
                };
                let variable = Variable {
                    block: write.key.object,
                    start: 8 * offset as u64 + u64::from(layout.bit),
                    ty: layout.ty,
                };
                let is_apart = |(other, _): &(Variable, _)| {
                    other.block != variable.block
                        || other.start + other.ty.bits() <= variable.start
                        || variable.start + variable.ty.bits() <= other.start
                };
                if cluster.variables.len() < MOST_VARIABLES && cluster.variables.iter().all(is_apart) {
                    cluster.variables.push((variable, [!matches!(variable.ty, CellType::Float(_)); 2]));
                }
            }
        }
        (!clusters.is_empty()).then(|| Simulation { clusters, work_limit, ..Simulation::default() })
    }

    fn clusters_of(&self, is_used: impl Fn(&BTreeSet<BlockId>) -> bool) -> Vec<usize> {
        (0..self.clusters.len()).filter(|&index| is_used(&self.clusters[index].objects)).collect()
    }

    /// Follows an access, whose place in the text is known by now.
    pub fn attribute(&mut self, site: Site, is_store: bool) {
        let latest = self.latest.take();
        let count = if is_store { self.statement.take().map(|(_, count)| count) } else { None };
        if self.is_silent {
            return;
        }
        if latest.as_ref().is_some_and(|latest| latest.is_split) {
            self.conflicts.torn.insert(site);
        }
        // Only in `x += 1` and its like are the handlers just run all that can have come since the read.
        if is_store && (count != Some(2) || latest.is_none_or(|latest| latest.is_overwritten)) {
            self.conflicts.lost.insert(site);
        }
    }
}

/// The simulation, at one point of the task that is running.
pub(super) struct Interrupter<'e, 'a>(pub &'e mut Engine<'a>);

impl Interrupter<'_, '_> {
    fn simulation(&mut self) -> &mut Simulation {
        self.0.world_mut().simulation.as_mut().expect("handlers are being simulated")
    }

    pub fn before_access(&mut self, state: &mut State, pointer: &Value, length: u64, mode: Mode) {
        let blocks: Vec<BlockId> = state.env.set(pointer).blocks().collect();
        let clusters =
            self.simulation().clusters_of(|objects| blocks.iter().any(|block| objects.contains(block)));
        self.simulation().latest = None;
        if clusters.is_empty() {
            return;
        }
        let (here, earlier) = (self.0.here(), self.simulation().address.clone());
        let count =
            self.simulation().statement.filter(|(site, _)| *site == here).map_or(0, |(_, count)| count);
        let mut access =
            Pending { pointer: pointer.clone(), length, mode, is_split: false, is_overwritten: false };
        for cluster in clusters {
            access = self.interrupt(state, cluster, Some(access)).expect("the access is given back");
        }
        let simulation = self.simulation();
        for outer in
            simulation.pending.iter_mut().filter(|outer| outer.mode == Mode::Write || mode == Mode::Write)
        {
            if may_overlap(state, (&outer.pointer, outer.length), (pointer, length)) {
                (outer.is_split, outer.is_overwritten) = (true, outer.is_overwritten || mode == Mode::Write);
            }
        }
        // The count is two only after a read, and then a write at the same address.
        let is_in_step = if count == 0 {
            mode == Mode::Read
        } else {
            mode == Mode::Write && earlier.is_identical(pointer)
        };
        let count = count + if is_in_step { 1 } else { 3 };
        simulation.address = pointer.clone();
        (simulation.latest, simulation.statement) = (Some(access), Some((here, count)));
    }

    /// Lets the handlers run for the last time before a mask is set.
    pub fn before_masking(&mut self, state: &mut State) {
        for cluster in self.simulation().clusters_of(|_| true) {
            self.interrupt(state, cluster, None);
        }
    }

    /// Checks the handlers that may find something new: all, or those that use one of the `written` objects.
    pub fn check(&mut self, state: &mut State, written: Option<&[BlockId]>) {
        let is_concerned = |objects: &BTreeSet<BlockId>| {
            written.is_none_or(|written| written.iter().any(|block| objects.contains(block)))
        };
        // In a silent run of a handler, only what can split an access is of interest.
        if self.simulation().is_silent {
            return;
        }
        let kept = (self.simulation().latest.take(), self.simulation().statement.take());
        for cluster in self.simulation().clusters_of(is_concerned) {
            let handlers = self.ready(state, cluster);
            if !handlers.is_empty() {
                let (mut start, mut closure) = (state.fork(), state.fork());
                self.close(&mut closure, &handlers);
                self.explore(&mut start, &mut closure, cluster, &handlers);
            }
        }
        (self.simulation().latest, self.simulation().statement) = kept;
    }

    /// The handlers of a cluster that can start now.
    fn ready(&mut self, state: &State, cluster: usize) -> Vec<TaskId> {
        let (guard, work) = (self.0.guard(state), self.0.counters().work);
        let (world, simulation) =
            (self.0.world(), self.0.world().simulation.as_ref().expect("handlers are being simulated"));
        let is_ready = |id: &TaskId| {
            guard.running.contains(id)
                && world.mask_against(&guard, *id).is_none()
                && simulation.active.iter().all(|&other| world.tasks.may_preempt(*id, other))
        };
        let ready: Vec<TaskId> =
            simulation.clusters[cluster].handlers.iter().copied().filter(is_ready).collect();
        let fails = work > simulation.work_limit || ready.iter().any(|id| simulation.active.contains(id));
        self.0.unrepeatable += 1;
        self.simulation().has_failed |= fails;
        if self.simulation().has_failed { Vec::new() } else { ready }
    }

    /// Lets in all that the handlers of a cluster may have done by now, and notes what they may do to an access.
    fn interrupt(&mut self, state: &mut State, cluster: usize, access: Option<Pending>) -> Option<Pending> {
        self.apply_table(state, cluster);
        let handlers = self.ready(state, cluster);
        if handlers.is_empty() {
            return access;
        }
        let mut start = state.fork();
        self.close(state, &handlers);
        // The checks of a silent run are void, and a rough answer is as good.
        if self.simulation().is_silent && self.simulation().pending.is_empty() {
            return access;
        }
        let has_access = access.is_some();
        self.simulation().pending.extend(access);
        let rows = self.silently(|this| this.explore(&mut start, state, cluster, &handlers));
        let access = has_access.then(|| self.simulation().pending.pop()).flatten();
        if let Some(rows) = rows {
            let terms =
                self.variables(cluster).into_iter().map(|(variable, _)| read(state, variable)).collect();
            let (mark, depth) = (state.env.fresh_int(Int::range(0, 1)), self.simulation().active.len());
            self.0.set_slot(state, Slot::Table(cluster as u16), mark.clone());
            self.simulation().tables.insert((cluster, depth), Table { mark, terms, rows });
            self.apply_table(state, cluster);
        }
        access
    }

    fn variables(&mut self, cluster: usize) -> Vec<(Variable, bool)> {
        let (mode, all) =
            (usize::from(self.simulation().is_silent), &self.simulation().clusters[cluster].variables);
        all.iter().map(|(variable, tells_apart)| (*variable, tells_apart[mode])).collect()
    }

    /// Passes on what tests have taught about some variables of the latest table to the others.
    fn apply_table(&mut self, state: &mut State, cluster: usize) {
        let (mark, context) = (self.0.slot_value(state, Slot::Table(cluster as u16)), self.0.context.clone());
        let simulation = self.simulation();
        let table = simulation.tables.get(&(cluster, simulation.active.len()));
        let Some(Table { terms, rows, .. }) = table.filter(|table| table.mark.is_identical(&mark)) else {
            return;
        };
        context.charge(rows.len() as u64);
        let known: Vec<Option<Scalar>> = terms.iter().map(|term| set_of(state, term)).collect();
        let agrees = |(known, cell): (&Option<Scalar>, &Option<Scalar>)| {
            known
                .as_ref()
                .zip(cell.as_ref())
                .is_none_or(|(known, cell)| !known.meet(cell, &context).is_empty())
        };
        let possible = rows.iter().filter(|row| known.iter().zip(*row).all(agrees)).cloned();
        let all = possible.reduce(|all, row| joined_row(state, &all, &row));
        for ((term, set), _) in
            terms.iter().zip(all.unwrap_or_default()).zip(&known).filter(|(_, known)| known.is_some())
        {
            // A contradiction means that no execution is here, so whatever follows is as good.
            let mut env = state.env.clone();
            if set.is_some_and(|set| env.restrict(term, &set)) {
                state.env = env;
            }
        }
    }

    /// Telling states apart does their work here, at far less cost.
    fn without_relations<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::take(&mut self.0.plan.is_relational), self.0.context.relational.take());
        let result = work(self);
        self.0.plan.is_relational = outer.0;
        self.0.context.relational.set(outer.1);
        result
    }

    fn silently<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, was_silent) =
            (self.0.journal.mark(), std::mem::replace(&mut self.simulation().is_silent, true));
        let result = self.without_relations(work);
        self.0.journal.roll_back(mark);
        self.simulation().is_silent = was_silent;
        result
    }

    /// Makes a state cover any number of runs of the handlers.
    fn close(&mut self, state: &mut State, handlers: &[TaskId]) {
        // `explore` will see the same runs from closer by.
        let pending = std::mem::take(&mut self.simulation().pending);
        *state = self.silently(|this| {
            this.0.repeat(state.clone(), handlers, |engine, state, &id| Interrupter(engine).run(state, id))
        });
        self.simulation().pending = pending;
    }

    fn run(&mut self, mut state: State, id: TaskId) -> Option<State> {
        let handler = self.0.world().tasks[id].handler().expect("the task is a handler").clone();
        let control = state.block(self.0.control()).expect("the reserved block exists").clone();
        let registers = std::mem::take(&mut state.registers);
        handler
            .entry_masks
            .iter()
            .for_each(|&mask| self.0.set_held(&mut state, Hold::of(mask), Int::constant(1)));
        self.simulation().active.push(id);
        self.simulation().statement = None;
        let after = self.without_relations(|this| this.0.call_task(state, handler.function, None));
        self.simulation().active.pop();
        let mut state = after?;
        state.insert(control);
        state.registers = registers;
        Some(state)
    }
}

fn read(state: &mut State, Variable { block, start, ty }: Variable) -> Value {
    state.load_at(block, start, ty)
}

/// `None` unless it is a plain value, of which a set says all.
fn set_of(state: &State, value: &Value) -> Option<Scalar> {
    value.loose_set().filter(|_| !value.may_be_uninit())?;
    let set = state.env.set(value);
    (!matches!(set, Scalar::Pointer(pointer) if pointer.view == bitan_memory::View::Garbled))
        .then(|| set.clone())
}

fn joined_row(state: &State, left: &[Option<Scalar>], right: &[Option<Scalar>]) -> Vec<Option<Scalar>> {
    left.iter().zip(right).map(|(a, b)| Some(a.as_ref()?.join(b.as_ref()?, &state.env.context))).collect()
}

fn may_overlap(state: &State, (left, length): (&Value, u64), (right, other): (&Value, u64)) -> bool {
    let PointerPair::Offsets(a, b) = state.pair(left, right) else {
        return state
            .env
            .set(left)
            .blocks()
            .any(|block| state.env.set(right).blocks().any(|other| other == block));
    };
    let gaps = state.env.z().binary(IntOp::Sub, &state.env.int(&a), &state.env.int(&b));
    let near = state.env.z().meet(&gaps, &Int::range(1 - i128::from(length), i128::from(other) - 1));
    // Asking for each place in turn tells the facts about an index what its offset would have to be.
    let Some(places) = state.env.int(&a).values(MOST_PLACES).filter(|_| !near.is_empty()) else {
        return !near.is_empty();
    };
    places.into_iter().any(|place| {
        let mut env = state.env.clone();
        env.assume(Comparison::Eq, true, &a, &Value::int(place))
            && env.restrict_int(&b, Int::range(place + 1 - i128::from(other), place + i128::from(length) - 1))
    })
}
