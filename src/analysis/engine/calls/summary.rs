//! A call in a context: its result is a summary, which serves every caller that the context's inputs cover.

use std::collections::BTreeMap;
use std::rc::Rc;

use bitan_frontend::ir::{FunctionId, ValueType};
use bitan_memory::{
    CellType, Effect, Frame, Inputs, Links, Location, Registers, Renaming, State, Value, Widening,
};

use super::call::{Argument, Arguments};
use super::context::{Boundary, View};
use super::jumps::Jump;
use super::links::{Interface, relate_exit};
use crate::analysis::convert::{cell_type, width};
use crate::analysis::engine::control::partition::Trace;
use crate::analysis::engine::observers::origins::place_of_context;
use crate::analysis::engine::{Engine, Path, Returns};
use crate::analysis::graph::RETURN;
use crate::analysis::record::Log;
use crate::analysis::solver::{Grade, Id, Verdict};

#[derive(Debug)]
pub(in crate::analysis::engine) struct Summary {
    /// How many contexts of the same level its function had before it.
    pub rank: u16,
    /// It is lent to the callers that take an effect.
    inputs: Option<Inputs>,
    exits: Vec<(Way, Effect)>,
    interface: Interface,
    links: BTreeMap<Way, Links>,
    log: Option<Rc<Log>>,
    /// Whether its result is an integer that has been computed from a read of shared memory.
    returns_shared_value: bool,
    widening: Widening,
    exit_widening: Widening,
}

/// How a call is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    /// With a result of this class.
    Return(u32),
    /// By `longjmp`. The results are its tokens and its value.
    Jump,
}

impl Summary {
    fn new(rank: u16, inputs: Inputs, interface: Interface) -> Summary {
        let [widening, exit_widening] = [(); 2].map(|()| Widening::for_context());
        let (exits, links, log, returns_shared_value) = Default::default();
        Summary {
            rank,
            inputs: Some(inputs),
            exits,
            interface,
            links,
            log,
            returns_shared_value,
            widening,
            exit_widening,
        }
    }

    pub fn forget_result(&mut self) {
        [self.widening, self.exit_widening] = [(); 2].map(|()| Widening::for_context());
        (self.exits, self.links, self.log) = Default::default();
    }

    fn inputs(&mut self) -> &mut Inputs {
        self.inputs.as_mut().expect("the inputs are not lent")
    }

    fn absorb(&mut self, entry: &State, parameters: &[(Location, CellType)]) -> bool {
        self.inputs.as_mut().expect("the inputs are not lent").absorb(entry, parameters, &mut self.widening)
    }
}

impl Engine<'_> {
    pub(super) fn call_in_context(
        &mut self,
        mut path: Path,
        function: FunctionId,
        arguments: Arguments,
    ) -> Returns {
        path.state.registers = Registers::new(function.0);
        (0..)
            .zip(&arguments)
            .for_each(|(index, argument)| path.state.set_register(index, argument.value.clone()));
        let (mut entry, mut sets) = (path.state.clone(), arguments.clone());
        for (index, argument) in (0..).zip(&mut sets) {
            argument.value = entry.env.anonymous(&argument.value);
            entry.set_register(index, argument.value.clone());
        }
        let View { key, renaming, boundary } = self.choose_view(&entry, function, &sets);
        entry.rename_for_call(&renaming);
        let (level, parameters, place) =
            (key.level(), self.parameters(function, &sets), self.context.place.get());
        let id = self.calls.solver.find(&key).unwrap_or_else(|| {
            let interface = match self.context.relational.get() {
                true => Interface::new(&mut path.state, &parameters, &renaming),
                false => Interface::default(),
            };
            let count = &mut self.calls.ledger.account_mut(function.index()).contexts[level];
            let rank = std::mem::replace(count, count.saturating_add(1));
            self.counters.contexts += 1;
            self.calls.solver.add(key, Summary::new(rank, Inputs::new(&entry, sets.len()), interface))
        });
        let is_frugal = self.grade_of(function) >= Grade::Frugal;
        let summary = &mut self.calls.solver[id];
        if is_frugal {
            [&mut summary.widening, &mut summary.exit_widening].into_iter().for_each(Widening::hasten);
        }
        self.context.place.set(place_of_context(function));
        let has_grown =
            summary.absorb(&entry, &parameters) | summary.interface.absorb(&mut path.state, &renaming);
        if !self.calls.solver.must_run(id, has_grown) {
            self.counters.reused += 1;
        } else if !self.solve(id, &entry, &boundary, &sets) {
            self.calls.ledger.account_mut(function.index()).is_unrepeatable = true;
            return self.run_body(path, function, arguments);
        }
        self.context.place.set(place);
        if self.hides_update(id, &arguments) {
            if !is_frugal && self.active_calls(function) == 0 {
                return self.run_body(path, function, arguments);
            }
            let name = &self.subject.function(function).name;
            self.assume("update", function.0.into(), || {
                format!(
                    "no value goes through `{name}` from a read of shared memory to a write of the same place"
                )
            });
        }
        self.take_summary(id, path.state, &renaming, (function, level))
    }

    /// Whether the summary would hide that a value goes from a read of shared memory to a write of the same object.
    fn hides_update(&self, id: Id, arguments: &Arguments) -> bool {
        let mut sources = arguments.iter().flat_map(|argument| self.shared_sources(&argument.value));
        let Summary { inputs, returns_shared_value, .. } = &self.calls.solver[id];
        *returns_shared_value
            || sources.any(|object| inputs.as_ref().is_some_and(|inputs| inputs.may_write(object)))
    }

    /// Where each argument is at the entry, with its type.
    fn parameters(&self, function: FunctionId, arguments: &Arguments) -> Vec<(Location, CellType)> {
        let ty = |argument: &Argument| match argument.ty {
            ValueType::Scalar(ty) => cell_type(ty, &self.subject.program.target),
            ValueType::Aggregate { .. } => self.context.machine.pointer_cell(),
        };
        (0..)
            .map(|index| Location::Register { function: function.0, index })
            .zip(arguments.iter().map(ty))
            .collect()
    }

    /// Brings the summary up to date with inputs that have absorbed `seen`. Returns false if the call must run in place.
    fn solve(&mut self, id: Id, seen: &State, boundary: &Boundary, arguments: &Arguments) -> bool {
        loop {
            let (run, unrepeatable) = (self.calls.solver.begin(id), self.unrepeatable);
            let mut entry = seen.clone();
            entry.adopt(self.calls.solver[id].inputs());
            let (log, recording) = (self.journal.open_log(), entry.start_recording());
            let mut start = entry.clone();
            let before = self.calls.solver[id].interface.enter(&mut start);
            let exits = self.run_context(start, boundary, arguments.clone());
            let has_new_links = self.keep_links(id, boundary.function, &exits, &before);
            let results = exits.iter().filter_map(|(_, exit)| exit.registers.values().into_iter().next());
            self.calls.solver[id].returns_shared_value = results
                .filter(|result| !result.may_point())
                .any(|result| !self.shared_sources(&result).is_empty());
            let is_unrepeatable = self.unrepeatable != unrepeatable;
            let must_run_in_place = is_unrepeatable && self.active_calls(boundary.function) == 0;
            if is_unrepeatable && !must_run_in_place {
                self.give_up(
                    "a recursion that is too deep to unroll starts or ends a thread, shares a local, or is searched for leaks",
                );
            }
            let (footprint, log) = (recording.into_footprint(), self.journal.close_log(log));
            if must_run_in_place || self.has_stopped() {
                self.calls.solver.abandon(run);
                return self.has_stopped();
            }
            let (own_stack, states) =
                (boundary.stack_top()..self.stack_end(), exits.iter().map(|(_, state)| state));
            let summary = &mut self.calls.solver[id];
            summary.log = Some(log);
            let touches_more =
                summary.inputs().include(footprint, (&entry, &states.collect::<Vec<_>>()), own_stack);
            let has_new_exits = self.keep_exits(id, boundary.function, &exits);
            match self.calls.solver.end(run, touches_more || has_new_exits || has_new_links) {
                Verdict::Again => self.counters.rounds += 1,
                Verdict::Solved => return true,
                Verdict::Closed(members) => {
                    self.share_logs(&members);
                    return true;
                }
            }
            // What the call has newly touched may differ in its own caller.
            let parameters = self.parameters(boundary.function, arguments);
            self.calls.solver[id].absorb(seen, &parameters);
        }
    }

    /// Runs the body from the inputs. Returns one state for each way out, with its results in the first registers.
    fn run_context(
        &mut self,
        mut entry: State,
        boundary: &Boundary,
        mut arguments: Arguments,
    ) -> Vec<(Way, State)> {
        (0..).zip(&mut arguments).for_each(|(index, argument)| argument.value = entry.register(index));
        let (function, jumps, outer) =
            (boundary.function, self.jumps.len(), std::mem::take(&mut self.loops.nest));
        self.calls.boundaries.push(boundary.clone());
        let returns = self.visit((Trace::start(entry), function, arguments), Self::run_body);
        self.calls.boundaries.pop();
        self.loops.nest = outer;
        let jumps = self.jumps.drain(jumps..).map(|jump| (Way::Jump, Trace::start(jump.into_state())));
        let mut ways: Vec<_> =
            returns.into_iter().map(|path| (Way::Return(path.tag.name()), path)).chain(jumps).collect();
        ways.sort_by_key(|(way, _)| *way);
        let (mut ways, mut exits) = (ways.into_iter().peekable(), Vec::new());
        while let Some((way, first)) = ways.next() {
            let others = std::iter::from_fn(|| ways.next_if(|(next, _)| *next == way)).map(|(_, path)| path);
            let types = self.result_types(function, way);
            let exit = self.join_all([first].into_iter().chain(others), Frame { types: &types, live: None });
            exits.extend(exit.map(|path| (way, path.state)));
        }
        exits
    }

    fn result_types(&self, function: FunctionId, way: Way) -> Vec<CellType> {
        match way {
            Way::Return(_) => self.subject.graph(function).frame_at(RETURN).types.to_vec(),
            Way::Jump => {
                vec![CellType::Int(Jump::TOKEN), CellType::Int(width(self.subject.program.target.int_type()))]
            }
        }
    }

    /// Returns whether links that have been guessed have grown.
    fn keep_links(&mut self, id: Id, function: FunctionId, exits: &[(Way, State)], before: &[Value]) -> bool {
        let (is_guessed, result) =
            (self.calls.solver.is_guessed(id), self.result_types(function, Way::Return(0))[0]);
        let (Summary { interface, links, .. }, mut has_grown) = (&mut self.calls.solver[id], false);
        for (way, state) in exits.iter().filter(|(way, _)| *way != Way::Jump) {
            let (new, has_changed) =
                interface.leave(state, before, result, links.remove(way).filter(|_| is_guessed));
            has_grown |= has_changed;
            links.insert(*way, new);
        }
        has_grown
    }

    /// Returns whether an exit that has been guessed has grown.
    fn keep_exits(&mut self, id: Id, function: FunctionId, exits: &[(Way, State)]) -> bool {
        if !self.calls.solver.is_guessed(id) {
            self.calls.solver[id].exits.clear();
        }
        let mut has_grown = false;
        for (way, state) in exits {
            let location = |index: u32| Location::Register { function: u32::MAX - function.0, index };
            let results: Vec<_> = (0..).map(location).zip(self.result_types(function, *way)).collect();
            let Summary { inputs, exits, exit_widening, .. } = &mut self.calls.solver[id];
            let inputs = inputs.as_ref().expect("the inputs are not lent");
            let effect = Effect::new(state, inputs, results.len());
            match exits.binary_search_by_key(way, |(known, _)| *known) {
                Ok(index) => {
                    has_grown |= exits[index].1.absorb(effect, (inputs, &results), &state.env, exit_widening)
                }
                Err(index) => {
                    exits.insert(index, (*way, effect));
                    has_grown = true;
                }
            }
        }
        if has_grown {
            self.calls.solver[id].exit_widening.next_round();
        }
        has_grown
    }

    /// A call of any member of a cycle may lead to all the others.
    fn share_logs(&mut self, members: &[Id]) {
        let all = self.journal.open_log();
        members
            .iter()
            .filter_map(|&id| self.calls.solver[id].log.as_ref())
            .for_each(|log| self.journal.include(log));
        let all = self.journal.close_log(all);
        members.iter().for_each(|&id| self.calls.solver[id].log = Some(all.clone()));
    }

    fn take_summary(
        &mut self,
        id: Id,
        mut state: State,
        renaming: &Renaming,
        (function, level): (FunctionId, usize),
    ) -> Returns {
        let is_running = self.calls.solver.is_running(id);
        let summary = &mut self.calls.solver[id];
        // The log of a call that is in progress joins that of its cycle when it is complete.
        summary.log.iter().filter(|_| !is_running).for_each(|log| self.journal.include(log));
        let (inputs, exits) =
            (summary.inputs.take().expect("the inputs are not lent"), std::mem::take(&mut summary.exits));
        let before = summary.interface.values_in(&mut state, renaming);
        state.registers = Registers::default();
        state.note_inputs(&inputs, renaming);
        state.condense(&inputs);
        let (is_merged, mut returns) = (self.merges_allocations(function, level), Returns::new());
        self.counters.forks += exits.len().saturating_sub(1) as u64;
        for ((way, effect), mut state) in exits.iter().zip(std::iter::repeat_n(state.fork(), exits.len())) {
            let arrival = |block| self.arrival(block, function, is_merged);
            let Some(results) = state.take_effect(effect, (&inputs, renaming), arrival) else { continue };
            let results = (0..).zip(results).filter(|(_, result)| !matches!(result, Value::Uninit));
            results.for_each(|(index, result)| state.set_register(index, result));
            match way {
                Way::Return(_) => {
                    relate_exit(&mut state, &self.calls.solver[id].links[way], &before, renaming);
                    returns.push(Trace::start(state));
                }
                Way::Jump => self.jumps.push(Jump::from_state(state)),
            }
        }
        let summary = &mut self.calls.solver[id];
        (summary.inputs, summary.exits) = (Some(inputs), exits);
        returns
    }
}
