//! Telling a read-modify-write from a plain write: the stored value comes from a read of the same place.
//!
//! Within a function that is seen from the definitions of registers, and across calls from terms.

use std::rc::Rc;

use bitan_frontend::ir::{Access, Body, Destination, Expr, FunctionId, RegisterId, SiteId, StatementKind};
use bitan_memory::{BlockId, State, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::effect::{Bytes, Use};
use crate::analysis::Site;
use crate::analysis::engine::Engine;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Origin {
    Load(Site),
    Term(u64),
}

/// The reads of shared memory in the current run.
#[derive(Debug, Default)]
pub(super) struct Reads {
    /// For each object, what was read and the time of the latest read.
    places: FxHashMap<Origin, SmallVec<[(Bytes, u64); 1]>>,
    /// For each store, the loads of its function that its value may come from.
    sources: FxHashMap<Site, Rc<[SiteId]>>,
    outlines: FxHashMap<FunctionId, Outline>,
}

/// What the search for sources needs of a function.
#[derive(Debug)]
struct Outline {
    predecessors: Vec<SmallVec<[usize; 2]>>,
    /// The node and the index of the stores at each site.
    stores: FxHashMap<SiteId, SmallVec<[(usize, usize); 1]>>,
}

impl Outline {
    fn of(body: &Body) -> Outline {
        let mut outline =
            Outline { predecessors: vec![SmallVec::new(); body.nodes.len()], stores: FxHashMap::default() };
        for (at, node) in body.nodes.iter().enumerate() {
            node.exit.successors().for_each(|next| outline.predecessors[next.index()].push(at));
            for (index, statement) in node.statements.iter().enumerate() {
                if let StatementKind::Store { access, .. } = &statement.kind {
                    outline.stores.entry(access.site).or_default().push((at, index));
                }
            }
        }
        outline
    }
}

impl Reads {
    pub fn clear(&mut self) {
        self.places.clear();
    }
}

impl Engine<'_> {
    pub(super) fn note_read(&mut self, site: SiteId, bytes: &Bytes, value: &Value) {
        if !self.subject.concurrency.has_handlers() {
            return;
        }
        let (now, z) = (self.context.now(), self.context.domains.integers);
        let term = value.initialized().and_then(Value::as_term).map(|term| Origin::Term(term.id));
        for origin in term.into_iter().chain([Origin::Load(Site { id: site, ..self.here() })]) {
            let places = self.world_mut().reads.places.entry(origin).or_default();
            match places.iter_mut().find(|(known, _)| known.object == bytes.object) {
                Some((known, time)) => (known.offsets, *time) = (z.join(&known.offsets, &bytes.offsets), now),
                None => places.push((bytes.clone(), now)),
            }
        }
    }

    /// The shared objects that a value has been computed from. Only its term tells, and a context does not keep that.
    pub fn shared_sources(&self, value: &Value) -> Vec<BlockId> {
        let Some(world) = self.world.as_deref().filter(|world| !world.reads.places.is_empty()) else {
            return Vec::new();
        };
        let mut origins = FxHashSet::default();
        add_terms(value, &mut origins);
        let reads = origins.iter().filter_map(|origin| world.reads.places.get(origin)).flatten();
        reads.map(|(bytes, _)| bytes.object).collect()
    }

    pub(super) fn usage_of_store(
        &mut self,
        state: &State,
        access: &Access,
        bytes: &Bytes,
        value: &Value,
    ) -> Use {
        if !self.subject.concurrency.has_handlers() || access.is_atomic {
            return Use::Write;
        }
        let (site, guard) = (Site { id: access.site, ..self.here() }, self.guard(state));
        let body = self.subject.body(site.function);
        let Reads { sources: known, outlines, .. } = &mut self.world_mut().reads;
        let sources = known.entry(site).or_insert_with(|| {
            sources(body, outlines.entry(site.function).or_insert_with(|| Outline::of(body)), site.id)
        });
        let mut origins: FxHashSet<_> = sources.iter().map(|&id| Origin::Load(Site { id, ..site })).collect();
        add_terms(value, &mut origins);
        let reads = origins.iter().filter_map(|origin| self.world().reads.places.get(origin)).flatten();
        let earliest = reads.filter(|(read, _)| read.overlap(bytes)).map(|(_, time)| *time).min();
        // The processor writes a bit-field by reading the bytes around it.
        let is_partial = access.bit_field.is_some_and(|field| field.offset > 0 || field.width % 8 > 0);
        if earliest.is_none() && !is_partial {
            return Use::Write;
        }
        let has_gap =
            |mask| earliest.zip(self.masked_since(state, mask)).is_some_and(|(read, since)| read <= since);
        let holds = (0..u32::BITS).zip(&guard.holds);
        Use::Update {
            unbroken: holds.filter(|(_, hold)| !has_gap(hold.lock)).map(|(index, _)| 1 << index).sum(),
        }
    }
}

/// Adds the terms that a value has been computed from.
fn add_terms(value: &Value, origins: &mut FxHashSet<Origin>) {
    let mut pending: Vec<&Value> = value.initialized().into_iter().collect();
    while let Some(value) = pending.pop() {
        let new = value.as_term().filter(|term| origins.insert(Origin::Term(term.id)));
        pending.extend(new.into_iter().flat_map(|term| term.def.operands()));
    }
}

/// The loads whose values may flow through registers into the store at a site.
fn sources(body: &Body, Outline { predecessors, stores }: &Outline, store: SiteId) -> Rc<[SiteId]> {
    let (mut loads, mut seen) = (Vec::new(), FxHashSet::default());
    // A register that is wanted before a statement of a node.
    let mut wanted: Vec<(usize, usize, RegisterId)> = Vec::new();
    let mut want = |expr: &Expr, (node, index), wanted: &mut Vec<_>| {
        expr.walk(&mut |part| match part {
            Expr::Load(access) => loads.push(access.site),
            Expr::Read { register, .. } => wanted.push((node, index, *register)),
            _ => {}
        })
    };
    for &(node, index) in stores.get(&store).into_iter().flatten() {
        if let StatementKind::Store { value, .. } = &body.nodes[node].statements[index].kind {
            want(value, (node, index), &mut wanted);
        }
    }
    while let Some(item @ (node, before, register)) = wanted.pop() {
        if !seen.insert(item) {
            continue;
        }
        let defines = |kind: &StatementKind| match kind {
            StatementKind::Assign { register: own, .. } | StatementKind::Unset(own) => *own == register,
            StatementKind::Call(call) => call.result == Some(Destination::Register(register)),
            StatementKind::Assembly(assembly) => assembly.outputs.contains(&Destination::Register(register)),
            _ => false,
        };
        let statements = &body.nodes[node].statements[..before];
        match statements.iter().rposition(|statement| defines(&statement.kind)) {
            Some(index) => statements[index]
                .kind
                .for_each_expr(&mut |expr: &Expr| want(expr, (node, index), &mut wanted)),
            None => {
                let ends = predecessors[node]
                    .iter()
                    .map(|&node| (node, body.nodes[node].statements.len(), register));
                wanted.extend(ends);
            }
        }
    }
    loads.into()
}
