//! The entries of a library, called in any order that their contracts allow.
//!
//! A *context* is an object that one entry makes and others take. One block stands for it, so the others see it only
//! in the states that the library itself can give it. Its address is kept in a reserved block.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Count, FunctionId, ScalarType, ValueType};
use bitan_memory::{Block, BlockId, Frame, Life, Place, Scalar, Space, State, Value};
use rustc_hash::FxHashSet;

use super::external::pointees;
use crate::analysis::Remark;
use crate::analysis::contracts::{Extent, ends_a_context};
use crate::analysis::engine::{Argument, Engine, Reserved};

const NO_REGISTERS: Frame = Frame { types: &[], live: None };

/// The blocks that some blocks lead to, themselves included.
fn reachable(state: &State, mut pending: Vec<BlockId>) -> FxHashSet<BlockId> {
    let mut seen = FxHashSet::default();
    while let Some(block) = pending.pop() {
        if seen.insert(block) {
            pending.extend(pointees(state, block));
        }
    }
    seen
}

impl Engine<'_> {
    fn makers_for(&self, entry: FunctionId) -> Vec<FunctionId> {
        self.subject.contracts.of(entry).map_or(Vec::new(), |interface| interface.makers().collect())
    }

    /// A state that covers any sequence of calls of the entries.
    pub fn run_entries(&mut self, state: State, entries: &[FunctionId]) -> State {
        self.run_in_order(state, entries, &[])
    }

    /// Runs what may come before an entry that others are called after, then that entry, then all of them.
    fn run_in_order(&mut self, state: State, entries: &[FunctionId], called: &[FunctionId]) -> State {
        let contracts = &self.subject.contracts;
        let awaited =
            |entry: &FunctionId| contracts.of(*entry)?.after.filter(|other| !called.contains(other));
        let without = |is_left_out: &dyn Fn(&FunctionId) -> bool| -> Vec<FunctionId> {
            entries.iter().copied().filter(|entry| !is_left_out(entry)).collect()
        };
        let next =
            entries.iter().filter_map(awaited).find(|next| entries.contains(next) && awaited(next).is_none());
        let Some(next) = next else {
            return self.run_with_contexts(state, &without(&|entry| awaited(entry).is_some()));
        };
        let mut before = self.run_in_order(state, &without(&|entry| awaited(entry) == Some(next)), called);
        if let Some(after) = self.call_first_time(before.fork(), next, &[]) {
            let after = self.run_in_order(after, entries, &[called, &[next]].concat());
            self.join_into(&mut before, &after, NO_REGISTERS);
        }
        before
    }

    /// Runs the entries that take no context, then each maker once, then all of them.
    fn run_with_contexts(&mut self, mut state: State, entries: &[FunctionId]) -> State {
        let word = self.context.machine.pointer_cell();
        let size = Value::int((self.subject.entries.len() as u64 * word.bits() / 8).into());
        state.insert(Block::new(self.reserved(Reserved::Contexts), size, Value::int(0), &state.env));
        let (free, mut waiting): (Vec<_>, Vec<_>) =
            entries.iter().partition(|&&entry| self.makers_for(entry).is_empty());
        let before = self.repeat(state, &free, |this, state, &entry| this.call_entry(state, entry, &[]));
        let (mut state, mut ready, mut done) = (before.clone(), free, Vec::new());
        let mut tried = FxHashSet::default();
        while let Some(&next) = ready.iter().find(|entry| {
            !tried.contains(*entry) && waiting.iter().any(|&other| self.makers_for(other).contains(entry))
        }) {
            tried.insert(next);
            let Some(mut after) = self.call_first_time(state.fork(), next, &done) else { continue };
            if !entries
                .iter()
                .all(|entry| self.makers_for(*entry).is_empty() || self.makers_for(*entry).contains(&next))
            {
                // Entries that do not wait for this one may run before it, too.
                let list = after.block(self.reserved(Reserved::Contexts)).cloned();
                self.join_into(&mut after, &state, NO_REGISTERS);
                after.insert(list.expect("it has been inserted"));
            }
            state = after;
            done.push(next);
            ready
                .extend(waiting.extract_if(.., |entry| {
                    self.makers_for(*entry).iter().all(|other| done.contains(other))
                }));
        }
        if done.is_empty() {
            return before;
        }
        self.journal.assume("contexts", 0, || Remark {
            message: "contexts do not affect each other, none is used once an entry has freed it or is named for ending \
                      it, and an entry has succeeded unless it returns null, false or a negative number"
                .into(),
            span: None,
        });
        let mut state =
            self.repeat(state, &ready, |this, state, &entry| this.call_entry(state, entry, &done));
        self.join_into(&mut state, &before, NO_REGISTERS);
        state
    }

    /// Where the address of the context that a maker has made is kept.
    fn context_place(&self, rank: usize) -> Place {
        Place::at(
            self.reserved(Reserved::Contexts),
            rank as u64 * self.context.machine.pointer_cell().bits() / 8,
        )
    }

    /// The context of an entry that has been called, if it makes one.
    fn context_of(&self, state: &State, maker: FunctionId, done: &[FunctionId]) -> Option<Value> {
        let place = self.context_place(done.iter().position(|&other| other == maker)?);
        let set = state.summarize(&place, 0, self.context.machine.pointer_cell()).loose_set()?.clone();
        set.is_pointer().then(|| state.env.fresh(set))
    }

    /// The parameter through which a maker prepares its context; `None` if it returns it.
    fn prepared_parameter(&self, maker: FunctionId) -> Option<usize> {
        let (signature, subject) = (&self.subject.function(maker).signature, self.subject);
        let takers = subject
            .entries
            .iter()
            .filter_map(|&entry| Some((subject.function(entry), subject.contracts.of(entry)?)));
        let mut taken = takers.flat_map(|(function, interface)| {
            function.signature.parameters.iter().zip(&interface.parameters)
        });
        let (context, _) =
            taken.find(|(_, object)| object.is_some_and(|object| object.maker == Some(maker)))?;
        let is_same = |other: &bitan_frontend::ir::Parameter| {
            other.pointee.is_some() && other.pointee_shape == context.pointee_shape
        };
        let is_returned = signature.result.as_ref().is_some_and(|result| result.pointee.is_some());
        match signature.parameters.iter().position(is_same) {
            Some(index) if !signature.result.as_ref().is_some_and(is_same) || index == 0 => Some(index),
            _ if is_returned => None,
            _ => signature.parameters.iter().position(|parameter| parameter.pointee.is_some()),
        }
    }

    fn contexts_for(&self, state: &State, entry: FunctionId, done: &[FunctionId]) -> Vec<Option<Value>> {
        let objects = self.subject.contracts.of(entry).map_or(&[][..], |interface| &interface.parameters);
        let mut given = Vec::new();
        // One block cannot stand for two contexts at once, so a second of one kind is any object.
        let context = |object: &Option<crate::analysis::contracts::Object>| {
            let maker = object.as_ref()?.maker.filter(|maker| !given.contains(maker))?;
            given.push(maker);
            self.context_of(state, maker, done)
        };
        objects.iter().map(context).collect()
    }

    /// The state after an entry that others wait for has succeeded.
    fn call_first_time(&mut self, mut state: State, entry: FunctionId, done: &[FunctionId]) -> Option<State> {
        state.scramble_escaped();
        let (contexts, prepared) = (self.contexts_for(&state, entry, done), self.prepared_parameter(entry));
        let arguments = self.entry_arguments(&mut state, entry, &contexts)?;
        let ways = self.ways_out(state, entry, &arguments);
        let mut successes: Vec<State> =
            ways.iter().filter_map(|way| self.with_outcome(way.clone(), entry, true)).collect();
        if successes.is_empty() {
            successes = ways;
        }
        for way in &mut successes {
            let made = prepared.map_or_else(|| way.register(0), |index| arguments[index].value.clone());
            let is_taken =
                self.subject.entries.iter().filter_map(|&other| self.subject.contracts.of(other)).any(
                    |interface| {
                        interface.parameters.iter().flatten().any(|object| object.maker == Some(entry))
                    },
                );
            let made = made
                .initialized()
                .map(|made| way.env.set(made).clone())
                .filter(|set| is_taken && set.is_pointer());
            let place = self.context_place(done.len());
            way.store(&place, 0, self.context.machine.pointer_cell(), made.map_or(Value::int(0), Value::Set));
            self.hand_back(way, &arguments);
        }
        self.join_ways(successes)
    }

    /// The executions of a way out in which an entry has succeeded, or in which it has not.
    fn with_outcome(&self, mut way: State, entry: FunctionId, is_success: bool) -> Option<State> {
        let result = way.register(0);
        let comparison = match self.subject.function(entry).signature.result.as_ref().map(|result| result.ty)
        {
            _ if result.may_be_uninit() => None,
            Some(ValueType::Scalar(ScalarType::Pointer | ScalarType::Bool)) => Some(Comparison::Ne),
            Some(ValueType::Scalar(ScalarType::Int(_))) => Some(Comparison::Ge),
            _ => None,
        };
        let holds = comparison
            .map_or(is_success, |comparison| way.env.assume(comparison, is_success, &result, &Value::int(0)));
        holds.then_some(way)
    }

    fn join_ways(&mut self, ways: Vec<State>) -> Option<State> {
        let ways = ways.into_iter().map(|mut way| {
            way.registers = Default::default();
            way
        });
        ways.reduce(|mut all, way| {
            self.join_into(&mut all, &way, NO_REGISTERS);
            all
        })
    }

    /// One call of an entry. `done` are the entries that others wait for, all of which have been called.
    pub fn call_entry(&mut self, mut state: State, entry: FunctionId, done: &[FunctionId]) -> Option<State> {
        // The caller owns what it has been given.
        state.scramble_escaped();
        let mut contexts = self.contexts_for(&state, entry, done);
        let own = self.context_of(&state, entry, done);
        let (before, prepared) = (state.clone(), self.prepared_parameter(entry));
        if let (Some(index), Some((block, _))) =
            (prepared, own.as_ref().and_then(|own| state.env.set(own).single_target()))
            && block.space() == Space::Heap
        {
            let size = state.size_of(block);
            state.insert(Block::new(block, size, Value::Unknown, &state.env));
            contexts[index] = own.clone();
        }
        let mut ways = Vec::new();
        for contexts in
            [self.with_own_objects(&state, entry, &contexts), Some(contexts.clone())].into_iter().flatten()
        {
            let mut state = state.fork();
            let Some(arguments) = self.entry_arguments(&mut state, entry, &contexts) else { continue };
            for way in self.ways_out(state, entry, &arguments) {
                let outcomes = if own.is_some() { &[true, false][..] } else { &[true] };
                for &is_success in outcomes {
                    let way = if own.is_some() {
                        self.with_outcome(way.clone(), entry, is_success)
                    } else {
                        Some(way.clone())
                    };
                    let Some(mut way) = way else { continue };
                    if let Some(own) = own.as_ref().filter(|_| is_success && prepared.is_none()) {
                        adopt_result(&mut way, own);
                    }
                    self.hand_back(&mut way, &arguments);
                    let is_ended = !is_success || ends_a_context(self.subject.function(entry));
                    self.keep_other_instances(&mut way, &before, &contexts, is_ended);
                    ways.push(way);
                }
            }
        }
        self.join_ways(ways)
    }

    /// The arguments of a caller that passes back objects which it has had from the program, if it has any that fit.
    fn with_own_objects(
        &self,
        state: &State,
        entry: FunctionId,
        contexts: &[Option<Value>],
    ) -> Option<Vec<Option<Value>>> {
        let (interface, function) = (self.subject.contracts.of(entry)?, self.subject.function(entry));
        let mut found = contexts.to_vec();
        for ((object, parameter), pointer) in
            interface.parameters.iter().zip(&function.signature.parameters).zip(&mut found)
        {
            let (Some(object), Some(pointee), None) = (object, parameter.pointee, &pointer) else { continue };
            let fits = |size: i128| match object.extent {
                Extent::Counted(Count::Fixed(count), unit) => size == i128::from(count) * i128::from(unit),
                Extent::Enough => pointee.size.is_some_and(|unit| size == i128::from(unit)),
                _ => false,
            };
            let own = state.escaped.as_slice().iter().filter(|&&id| {
                let block =
                    state.header(id).filter(|block| block.life == Life::Live && id.align() >= pointee.align);
                !self.is_from_outside(id) && block.and_then(|block| block.size.as_i128()).is_some_and(fits)
            });
            let set = own.map(|&id| Scalar::Address(id, 0)).reduce(|all, one| all.join(&one, &self.context));
            *pointer = set.map(|set| state.env.fresh(set));
        }
        (found.iter().flatten().count() > contexts.iter().flatten().count()).then_some(found)
    }

    /// Gives the caller the result and its own objects, with all that they lead to. Contexts stay the library's.
    pub fn hand_back(&mut self, way: &mut State, arguments: &[Argument]) {
        let list = self.reserved(Reserved::Contexts);
        let kept = pointees(way, list);
        let result = way.register(0);
        let values = arguments.iter().map(|argument| &argument.value).chain([&result]);
        let mut pending: Vec<BlockId> =
            values.filter_map(Value::loose_set).flat_map(Scalar::blocks).collect();
        pending.retain(|block| !kept.contains(block));
        let (mut seen, mut own) = (FxHashSet::default(), Vec::new());
        while let Some(block) = pending.pop() {
            if !self.is_from_outside(block) {
                own.extend((!kept.contains(&block)).then_some(block));
            } else if way.header(block).is_some() && seen.insert(block) {
                way.escaped.insert(block);
                pending.extend(pointees(way, block).into_iter().filter(|block| !kept.contains(block)));
            }
        }
        self.escape(way, own);
    }

    /// A heap block that nothing leads to any more goes on standing for those of other contexts, as they were.
    fn keep_other_instances(&self, way: &mut State, before: &State, given: &[Option<Value>], is_ended: bool) {
        let list = self.reserved(Reserved::Contexts);
        let contexts = pointees(before, list);
        if contexts.is_empty() {
            return;
        }
        let given: Vec<BlockId> =
            given.iter().flatten().filter_map(Value::loose_set).flat_map(Scalar::blocks).collect();
        let is_over = |id: &BlockId| {
            given.contains(id) && (is_ended || way.header(*id).is_some_and(|block| block.life != Life::Live))
        };
        let variables = way.variables().into_iter().map(|block| block.id).filter(|&id| id != list);
        let roots = variables.chain(contexts.iter().copied().filter(|id| !is_over(id))).collect();
        let in_use = reachable(way, roots);
        let mut unused: Vec<BlockId> =
            reachable(before, contexts).into_iter().filter(|id| !in_use.contains(id)).collect();
        unused.sort_unstable();
        for id in unused.into_iter().filter(|id| matches!(id.space(), Space::Heap | Space::Summary)) {
            before.block(id).cloned().into_iter().for_each(|block| way.insert(block));
        }
    }
}

/// Makes the block of a context stand for the new one that a maker has returned.
fn adopt_result(way: &mut State, context: &Value) {
    let result = way.register(0);
    let size_of = |pointer: &Value| {
        let (block, offsets) = way.env.set(pointer.initialized()?).single_target()?;
        Some((block, way.header(block)?.size.as_i128().filter(|_| offsets.as_i128() == Some(0))?))
    };
    if let (Some((new, size)), Some((old, old_size))) = (size_of(&result), size_of(context))
        && size == old_size
    {
        way.copy(&Place::at(old, 0), &Place::at(new, 0), &Int::constant(size));
        way.set_register(0, Value::int(0));
    }
}
