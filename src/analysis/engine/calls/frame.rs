//! The frame of a call: binding its arguments, running its body, and ending its locals.

use bitan_domains::Int;
use bitan_frontend::ir::{Destination, FunctionId, Operand, ValueType};
use bitan_memory::{Block, BlockId, Place, Registers, Scalar, Space, State, Value};

use super::call::{Argument, Arguments, Returns};
use crate::analysis::convert::cell_type;
use crate::analysis::engine::control::flow::Code;
use crate::analysis::engine::observers::leaks::Moment;
use crate::analysis::engine::{Activation, Engine, Mode, Path};
use crate::analysis::graph::RETURN;
use crate::analysis::tuning::{CHEAP_CALL, SMALL_FUNCTION};

/// Variable arguments lie in a block of their own, each in a multiple of this many bytes.
pub const VARIADIC_SLOT: u64 = 16;

impl Engine<'_> {
    /// Runs the body in a new frame.
    pub(in crate::analysis::engine) fn run_body(
        &mut self,
        mut path: Path,
        function: FunctionId,
        mut arguments: Arguments,
    ) -> Returns {
        let (body, signature) = (self.subject.body(function), &self.subject.function(function).signature);
        let code = Code {
            body,
            graph: self.subject.graph(function),
            first_point: self.subject.first_point[function.index()],
        };
        let base = self.stack_top();
        let stack = base..base
            + body.locals.len() as u32
            + u32::from(code.graph.calls_setjmp)
            + u32::from(signature.is_variadic);
        let returns_aggregate =
            matches!(signature.result.as_ref().map(|result| result.ty), Some(ValueType::Aggregate { .. }));
        let is_recursive = self.active_calls(function) > 0;
        let sets = arguments
            .iter()
            .filter(|_| is_recursive)
            .map(|argument| argument.value.loose_set().cloned().unwrap_or(Scalar::EMPTY));
        self.book_work();
        let (started, steps, unrepeatable) = (self.work(), self.counters.transfers, self.unrepeatable);
        self.activations.push(Activation {
            function,
            site: body.nodes[0].exit_site,
            stack: stack.clone(),
            arguments: sets.collect(),
            result_address: returns_aggregate
                .then(|| arguments.pop())
                .flatten()
                .map(|argument| argument.value),
            started: (started, self.counters.forks),
            resumptions: Vec::new(),
            waiting: None,
        });
        self.calls.ledger.account_mut(function.index()).active += 1;
        self.set_focus(self.is_in_focus);
        path.state.registers = Registers::new(function.0);
        self.bind(&mut path.state, function, &arguments);
        let jumps = self.jumps.len();
        let mut returns = if code.graph.calls_setjmp {
            self.run_with_jumps(code, path)
        } else {
            self.run_graph(code, path)
        };
        self.merge_returns(&mut returns, code.graph.frame_at(RETURN));
        self.jumps[jumps..].iter_mut().for_each(|jump| jump.state.release_stack(stack.clone()));
        self.release_automatic(&mut returns, jumps);
        self.book_work();
        let cost = self.work() - started;
        let is_cheap = cost < CHEAP_CALL || self.counters.transfers - steps <= u64::from(SMALL_FUNCTION);
        self.calls.ledger.account_mut(function.index()).end_call(
            cost,
            is_cheap,
            self.unrepeatable != unrepeatable,
        );
        self.activations.pop();
        // Nothing else would stop a caller that makes a cheap call over and over.
        if let Some(caller) = self.activations.last().filter(|_| is_cheap && self.grant() == 0) {
            self.calls.ledger.account_mut(caller.function.index()).spent += cost;
        }
        returns
    }

    fn bind(&mut self, state: &mut State, function: FunctionId, arguments: &[Argument]) {
        let (body, signature) = (self.subject.body(function), &self.subject.function(function).signature);
        for ((&destination, parameter), argument) in
            body.parameters.iter().zip(&signature.parameters).zip(arguments)
        {
            if let Destination::Local(local) = destination {
                self.enter(state, local, Value::Uninit);
            }
            match (parameter.ty, destination) {
                (ValueType::Scalar(_), Destination::Register(register)) if argument.ty == parameter.ty => {
                    state.set_register(register.0, argument.value.clone());
                }
                (ValueType::Scalar(ty), _) => self.assign(state, destination, ty, &argument.value),
                (ValueType::Aggregate { size }, Destination::Local(local)) => {
                    copy_aggregate(state, &Place::at(self.local_block(local), 0), &argument.value, size)
                }
                (ValueType::Aggregate { .. }, Destination::Register(_)) => {
                    unreachable!("an aggregate is no register")
                }
            }
        }
        if signature.is_variadic {
            self.bind_variadic(state, &arguments[signature.parameters.len().min(arguments.len())..]);
        }
    }

    fn bind_variadic(&self, state: &mut State, arguments: &[Argument]) {
        let block = BlockId::new(Space::Stack, self.activation().stack.end - 1, VARIADIC_SLOT as u32);
        let size = |argument: &Argument| {
            if let ValueType::Aggregate { size } = argument.ty { slot_size(size) } else { VARIADIC_SLOT }
        };
        state.insert(Block::new(
            block,
            Value::int(arguments.iter().map(size).sum::<u64>().into()),
            Value::Uninit,
            &state.env,
        ));
        let mut offset = 0;
        for argument in arguments {
            match argument.ty {
                ValueType::Scalar(ty) => state.store_at(
                    block,
                    offset * 8,
                    cell_type(ty, &self.subject.program.target),
                    argument.value.clone(),
                ),
                ValueType::Aggregate { size } => {
                    copy_aggregate(state, &Place::at(block, offset), &argument.value, size)
                }
            }
            offset += size(argument);
        }
    }

    /// Ends the frame, and leaves the result in the first register.
    pub fn leave_function(&mut self, path: &mut Path, result: Option<&Operand>) -> Option<()> {
        let state = &mut path.state;
        let value = match result {
            Some(Operand::Scalar(_, value)) if self.activations.len() == 1 => self.eval(state, value)?,
            Some(Operand::Scalar(_, value)) => self.copy_of(state, value)?,
            Some(Operand::Aggregate(region)) => {
                let source = self.region(state, region, Mode::Read)?;
                if let Some(address) = self.activation().result_address.clone().filter(Value::may_point) {
                    let target = state.place_of(&address, region.size);
                    state.copy(&target, &source, &Int::constant(region.size.into()));
                } else if self.is_audit {
                    self.audit_result(state, &region.address)?;
                }
                Value::Uninit
            }
            None => Value::Uninit,
        };
        state.registers = Registers::new(self.activation().function.0);
        if !matches!(value, Value::Uninit) {
            state.set_register(0, value);
        }
        if self.world.is_some() {
            self.before_release(state, self.activation().stack.clone(), self.activations.len() == 1);
        }
        state.release_stack(self.activation().stack.clone());
        if self.activations.len() == 1 {
            self.report_leaks(state, Moment::Return);
        }
        path.tag_result();
        Some(())
    }
}

pub fn slot_size(bytes: u64) -> u64 {
    bytes.max(1).next_multiple_of(VARIADIC_SLOT)
}

fn copy_aggregate(state: &mut State, to: &Place, address: &Value, size: u64) {
    let from = state.place_of(address, size);
    state.copy(to, &from, &Int::constant(size.into()));
}
