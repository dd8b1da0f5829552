//! Calls of functions without a body: those that the library models know, and the others.

use bitan_frontend::ir::{FunctionId, Parameter, ScalarType, ValueType};
use bitan_memory::{BlockId, Registers, Scalar, Space, State};

use crate::analysis::convert::unknown;
use crate::analysis::engine::{Argument, Engine, Path, Returns};
use crate::analysis::inputs::Source;
use crate::audit::Use;
use crate::libc::LibraryCall;

/// The blocks that the pointers in a block lead to.
pub fn pointees(state: &State, block: BlockId) -> Vec<BlockId> {
    let values = state
        .block(block)
        .into_iter()
        .flat_map(|block| block.cells())
        .filter_map(|cell| cell.value.loose_set());
    values.flat_map(Scalar::blocks).collect()
}

impl Engine<'_> {
    /// `callee` is `None` for a pointer from outside the program. `registers` are the caller's.
    pub(super) fn call_outside(
        &mut self,
        mut path: Path,
        callee: Option<FunctionId>,
        arguments: &mut [Argument],
        result: Option<ValueType>,
        registers: &Registers,
    ) -> Returns {
        if self.is_audit && self.audit_call(&mut path.state, callee, arguments).is_none() {
            return Returns::new();
        }
        for argument in arguments.iter_mut() {
            if let ValueType::Scalar(ty) = argument.ty {
                argument.value = self.initialized(
                    &path.state,
                    &argument.value,
                    ty,
                    argument.site.unwrap_or(self.here().id),
                );
            }
        }
        if self.world.is_some() {
            self.before_outside_call(&mut path.state, arguments);
        }
        let (inputs, place) = (self.counters.inputs, self.context.place.get());
        let mut returns = match callee.and_then(|callee| Some((callee, self.subject.model(callee)?))) {
            Some((callee, model)) => {
                LibraryCall::run(self, path, callee, arguments, result, registers, model)
            }
            None => self
                .call_unknown(&mut path.state, callee, arguments, result)
                .map(|()| path)
                .into_iter()
                .collect(),
        };
        self.context.place.set(place);
        if self.counters.inputs != inputs {
            self.note_input(
                callee
                    .filter(|&callee| self.subject.model(callee).is_none())
                    .map(crate::analysis::engine::observers::origins::Input::Bodiless),
            );
        }
        if self.world.is_some() {
            self.finish_shared_writes(returns.iter_mut().map(|path| &mut path.state));
        }
        returns
    }

    /// Leaves the result in the first register.
    pub fn call_unknown(
        &mut self,
        state: &mut State,
        callee: Option<FunctionId>,
        arguments: &[Argument],
        result: Option<ValueType>,
    ) -> Option<()> {
        let function = callee.map(|callee| self.subject.function(callee));
        self.counters.inputs += 1;
        self.assume("bodiless", callee.map_or(u64::MAX, |callee| callee.0.into()), || {
            let name = function.map_or("a function pointer from outside the program".into(), |function| format!("`{}` has no body: it", function.name));
            let has_pointers = arguments.iter().any(|argument| argument.value.may_point());
            let writes = if has_pointers { ", may write any value through its non-`const` pointer arguments, and initialises what they point to" } else { "" };
            let pointer = if result == Some(ValueType::Scalar(ScalarType::Pointer)) { "; a pointer that it returns is null or valid" } else { "" };
            format!("{name} has no fault, returns any value{writes}{pointer}")
        });
        self.note_possible_start(state, callee, arguments);
        let mut written = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            let blocks: Vec<BlockId> = state.env.set(&argument.value).blocks().collect();
            let pointee = function
                .and_then(|function| function.signature.parameters.get(index))
                .and_then(|parameter| parameter.pointee);
            if matches!(argument.ty, ValueType::Aggregate { .. })
                || pointee.is_some_and(|pointee| pointee.is_const && !pointee.is_function)
            {
                let held = blocks.iter().flat_map(|&block| pointees(state, block)).collect();
                self.escape(state, held);
            } else {
                written.extend(blocks);
            }
        }
        self.escape(state, [&written[..], state.escaped.as_slice()].concat());
        for &block in state.escaped.clone().as_slice() {
            state.scramble(block, written.contains(&block));
        }
        state.forget_outside_strings();
        crate::libc::disturb_errno(self, state);
        self.run_callbacks(state);
        self.jump_from_outside(state);
        if function.is_some_and(|function| function.is_noreturn) {
            self.is_ending = true;
            return None;
        }
        if let Some(ValueType::Scalar(ty)) = result {
            let values = callee
                .map_or_else(|| unknown(ty), |callee| self.subject.inputs.values(Source::Result(callee), ty));
            state.set_register(0, state.env.fresh(values));
        }
        Some(())
    }

    /// Marks blocks, and all that they lead to, as known to code outside the program.
    pub fn escape(&mut self, state: &mut State, mut pending: Vec<BlockId>) {
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(block) = pending.pop() {
            if block.space() != Space::Special && seen.insert(block) {
                pending.extend(pointees(state, block));
                if self.is_audit {
                    self.expose(state, vec![block], Use::Shared);
                }
                if state.block(block).is_none_or(|block| !block.is_read_only) && state.escaped.insert(block) {
                    self.assume("escaped", 0, || {
                        "memory that has escaped to a function without a body may change, and a function that has escaped may be called, \
                         at any later such call and nowhere else"
                            .into()
                    });
                }
            }
        }
    }

    /// Calls the functions that have escaped, any number of times.
    fn run_callbacks(&mut self, state: &mut State) {
        let escaped = state
            .escaped
            .as_slice()
            .iter()
            .filter(|block| block.space() == Space::Function)
            .map(|block| FunctionId(block.index()));
        let callbacks: Vec<FunctionId> =
            escaped.filter(|&function| self.subject.function(function).body.is_some()).collect();
        if callbacks.is_empty() {
            return;
        }
        if self.is_in_callback {
            return self.assume("reentry", 0, || {
                "a function without a body calls nothing back while a callback is running".into()
            });
        }
        self.is_in_callback = true;
        *state = self.repeat(state.clone(), &callbacks, |this, state, &callback| {
            let mut state = this.call_from_outside(state, callback)?;
            state.scramble_escaped();
            Some(state)
        });
        self.is_in_callback = false;
    }

    /// Calls a function with unknown arguments, and lets its result escape.
    pub fn call_from_outside(&mut self, state: State, function: FunctionId) -> Option<State> {
        let parameters = &self.subject.function(function).signature.parameters;
        let arguments: Vec<Argument> = parameters
            .iter()
            .enumerate()
            .map(|(index, parameter)| self.unknown_argument(&state, function, index, parameter))
            .collect();
        let mut state = self.call_back(state, function, &arguments)?;
        let result = state.register(0);
        self.escape(&mut state, result.loose_set().into_iter().flat_map(Scalar::blocks).collect());
        Some(state)
    }

    fn unknown_argument(
        &mut self,
        state: &State,
        function: FunctionId,
        index: usize,
        parameter: &Parameter,
    ) -> Argument {
        self.counters.inputs += 1;
        let set = match parameter.ty {
            ValueType::Scalar(ty) if ty != ScalarType::Pointer => {
                self.subject.inputs.values(Source::Argument(function, index), ty)
            }
            _ => {
                self.journal.assume("pointer arguments", 0, || crate::analysis::Remark {
                    message: "a pointer argument of an entry or of a callback is not null, and points to enough valid memory with unknown contents".into(),
                    span: None,
                });
                Scalar::Address(BlockId::UNKNOWN, 0)
            }
        };
        Argument { ty: parameter.ty, value: state.env.fresh(set), site: None }
    }
}
