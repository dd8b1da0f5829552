//! The ways by which a wrapped value can leave the program: volatile objects, code without a body, and memory
//! that such code or another thread can read.

use bitan_frontend::ir::{Access, Expr, FunctionId, Operand, StatementKind};
use bitan_memory::{BlockId, Scalar, Space, State, Value};
use rustc_hash::FxHashSet;

use crate::analysis::engine::calls::external::pointees;
use crate::analysis::engine::{Argument, Engine};
use crate::audit::{Bounds, Fate, Followed, Use};

/// Library functions that only move or discard memory, by operations that keep shadows.
const MOVERS: &[&str] = &["memcpy", "memmove", "memset", "realloc", "free"];

impl Engine<'_> {
    /// The operand for a value that leaves the program.
    pub(in crate::analysis::engine) fn output(
        &mut self,
        state: &mut State,
        value: Value,
        kind: Use,
    ) -> Option<Value> {
        let Some(wrapped) = value.wrapped() else { return Some(value) };
        if self.activations.is_empty() {
            return Some(state.env.fresh_int(wrapped.lose().clone()));
        }
        let value = Followed::of(&state.env, value);
        self.demand(state, value, kind, self.here().id)
    }

    /// What to store for a wrapped value.
    pub(in crate::analysis::engine) fn audit_store(
        &mut self,
        state: &mut State,
        access: &Access,
        value: Value,
    ) -> Option<Value> {
        if access.is_volatile {
            return self.output(state, value, Use::Volatile);
        }
        let address = self.eval(state, &access.address)?;
        if self.is_shared(state, &address) { self.output(state, value, Use::Shared) } else { Some(value) }
    }

    /// Looks at a statement that may hand whole objects to the outside.
    pub(in crate::analysis::engine) fn audit_statement(
        &mut self,
        state: &mut State,
        statement: &StatementKind,
    ) -> Option<()> {
        match statement {
            StatementKind::Copy { to, from } if self.auditor.has_wrapped => {
                let (source, target) = (self.eval(state, &from.address)?, self.eval(state, &to.address)?);
                let is_volatile = to.is_volatile || from.is_volatile;
                if is_volatile || self.is_shared(state, &target) {
                    let kind = if is_volatile { Use::Volatile } else { Use::Shared };
                    self.expose(state, state.env.set(&source).blocks().collect(), kind);
                }
            }
            StatementKind::Assembly(assembly) => {
                for input in assembly.inputs.iter().map(Operand::expr) {
                    let value = self.copy_of(state, input)?;
                    let value = self.output(state, value, Use::Argument)?;
                    self.expose_reachable(state, blocks_of(&value).collect(), Use::Argument);
                }
            }
            _ => {}
        }
        Some(())
    }

    /// Looks at a struct that is returned to a caller outside the program.
    pub(in crate::analysis::engine) fn audit_result(
        &mut self,
        state: &mut State,
        address: &Expr,
    ) -> Option<()> {
        let address = self.eval(state, address)?;
        self.expose_reachable(state, blocks_of(&address).collect(), Use::Result);
        Some(())
    }

    /// Code without a body, modelled or not, may read all that its arguments lead to.
    pub(in crate::analysis::engine) fn audit_call(
        &mut self,
        state: &mut State,
        callee: Option<FunctionId>,
        arguments: &mut [Argument],
    ) -> Option<()> {
        for argument in arguments.iter_mut() {
            argument.value = self.output(state, argument.value.clone(), Use::Argument)?;
        }
        let name = callee
            .filter(|&callee| self.subject.model(callee).is_some())
            .map(|callee| self.subject.function(callee).name.trim_start_matches("__builtin_"));
        let only_moves = name.is_some_and(|name| MOVERS.contains(&name))
            && (arguments.len() == 1
                || arguments.first().is_some_and(|to| !self.is_shared(state, &to.value)));
        if !only_moves {
            let given = arguments.iter().flat_map(|argument| blocks_of(&argument.value));
            let roots = given.chain(state.escaped.as_slice().iter().copied()).collect();
            self.expose_reachable(state, roots, Use::Argument);
        }
        Some(())
    }

    /// Whether a write at the address may be read other than by this thread's own loads.
    fn is_shared(&self, state: &State, address: &Value) -> bool {
        let set = state.env.set(address).to_pointer();
        let is_exposed = |block: BlockId| {
            let global = self.subject.program.globals.get(block.index() as usize);
            block.space() == Space::Static
                && global.is_none_or(|global| global.initializer.is_none() || global.has_volatile)
        };
        // Unless `--memory` covers it, null is no address.
        let is_null = set.number.as_i128() == Some(0) && self.subject.settings.memory.is_empty();
        self.subject.concurrency.is_concurrent()
            || !(set.number.is_empty() || is_null)
            || set.targets.iter().any(|&(block, _)| {
                block == BlockId::UNKNOWN || state.escaped.contains(block) || is_exposed(block)
            })
    }

    fn expose_reachable(&mut self, state: &State, mut pending: Vec<BlockId>, kind: Use) {
        let (mut seen, mut blocks) = (FxHashSet::default(), Vec::new());
        while let Some(block) = pending.pop() {
            if seen.insert(block) {
                pending.extend(pointees(state, block));
                blocks.push(block);
            }
        }
        self.expose(state, blocks, kind);
    }

    /// Counts every wrapped value in the blocks as misused.
    pub(in crate::analysis::engine) fn expose(&mut self, state: &State, blocks: Vec<BlockId>, kind: Use) {
        let cells = blocks.iter().filter_map(|&block| state.block(block)).flat_map(|block| block.cells());
        for cell in cells.filter(|cell| cell.value.wrapped().is_some()) {
            match state.env.anonymous(&cell.value).wrapped() {
                Some(wrapped) if self.activations.is_empty() => _ = wrapped.lose(),
                Some(wrapped) => {
                    let truth = Bounds::of(wrapped.truth.as_ref());
                    self.sight(Fate::Misused(kind), self.here().id, &wrapped.sites, truth);
                }
                None => {}
            }
        }
    }
}

fn blocks_of(value: &Value) -> impl Iterator<Item = BlockId> {
    value.loose_set().into_iter().flat_map(Scalar::blocks)
}
