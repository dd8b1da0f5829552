//! The calls under each thread and handler, with the stack that each takes, for the icicle chart.

use std::collections::BTreeMap;

use crate::depth::Depths;
use crate::engine::{ContextId, Engine, Program};

/// A chart has room for this many calls at most.
const MOST_NODES: usize = 600;

pub struct Tree {
    pub function: String,
    /// The depth at which its frame starts, and the greatest that it and its callees reach.
    pub start: i64,
    pub end: i64,
    /// The greatest depth of its own frame.
    pub own_end: i64,
    pub is_handler: bool,
    /// The deepest first.
    pub callees: Vec<Tree>,
}

struct Planter<'a, 'b> {
    engine: &'a Engine<'a>,
    depths: &'b mut Depths<'a>,
    path: Vec<u64>,
}

impl Tree {
    pub fn all<'a>(engine: &'a Engine<'a>, program: &Program, depths: &mut Depths<'a>) -> Vec<Tree> {
        let mut planter = Planter { engine, depths, path: Vec::new() };
        let threads = program.threads.iter().map(|thread| (thread.context, false));
        let mut roots: BTreeMap<(bool, u64), (i64, ContextId)> = BTreeMap::new();
        for (id, is_handler) in threads.chain(program.handlers.values().flatten().map(|&id| (id, true))) {
            let candidate = (planter.total(id), id);
            let known =
                roots.entry((is_handler, engine.contexts.borrow()[id].entry.address)).or_insert(candidate);
            *known = candidate.max(*known);
        }
        let roots = roots.into_iter().filter(|(_, (total, _))| *total > 0);
        roots
            .map(|((is_handler, _), (_, id))| Tree { is_handler, ..planter.tree(id, 0, 0, MOST_NODES) })
            .collect()
    }
}

impl Planter<'_, '_> {
    fn total(&mut self, id: ContextId) -> i64 {
        self.depths
            .peaks(id, crate::chip::Chip::AT_RESET)
            .iter()
            .map(|(_, depth)| depth.bytes)
            .max()
            .unwrap_or(0)
    }

    /// The callees share `nodes`, and the deepest gets half.
    fn tree(&mut self, id: ContextId, start: i64, entry_depth: i64, nodes: usize) -> Tree {
        let engine = self.engine;
        let (context, image) = (&engine.contexts.borrow()[id], engine.algebra.image);
        let own = context.record.peaks.values().copied().max().unwrap_or((0, context.entry.address));
        let mut deepest: BTreeMap<u64, (i64, i64, ContextId)> = BTreeMap::new();
        for (call, &depth) in &context.record.calls {
            let candidate = (depth + self.total(call.callee), depth, call.callee);
            let known =
                deepest.entry(engine.contexts.borrow()[call.callee].entry.address).or_insert(candidate);
            *known = candidate.max(*known);
        }
        let mut calls: Vec<_> = deepest
            .into_iter()
            .filter(|(entry, _)| self.path.iter().filter(|active| *active == entry).count() < 2)
            .map(|(_, call)| call)
            .collect();
        calls.sort_by_key(|&call| std::cmp::Reverse(call));
        calls.truncate(nodes.max(1));
        self.path.push(context.entry.address);
        let share = |index: usize| {
            if index == 0 && calls.len() == 1 {
                nodes
            } else if index == 0 {
                nodes / 2
            } else {
                nodes / 2 / (calls.len() - 1)
            }
        };
        let pushed = engine.algebra.isa.call_bytes();
        let callees = calls
            .iter()
            .enumerate()
            .map(|(index, &(_, depth, callee))| {
                self.tree(callee, entry_depth + depth - pushed, entry_depth + depth, share(index))
            })
            .collect();
        self.path.pop();
        let named = if image.function_at(own.1).is_some() && self.path.is_empty() {
            own.1
        } else {
            context.entry.address
        };
        Tree {
            function: image.function_name(named),
            start,
            end: entry_depth + self.total(id),
            own_end: entry_depth + own.0,
            is_handler: false,
            callees,
        }
    }
}
