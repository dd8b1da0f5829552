//! Calls of functions without a body: those that the library models know, and the others.

use bitan_frontend::ir::{Function, FunctionId, Parameter, Pointee, ScalarType, Shape, Usage, ValueType};
use bitan_memory::{BlockId, Registers, Scalar, Space, State};

use crate::analysis::Remark;
use crate::analysis::convert::unknown;
use crate::analysis::engine::operations::variadic::any_further_arguments;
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

/// Whether a function returns, or stores through an argument, a pointer that the caller can follow.
fn may_hand_back_an_address(function: &Function) -> bool {
    let can_be_followed = |pointee: Pointee| pointee.is_void || pointee.size.is_some();
    let takes_a_place_for_one = |parameter: &Parameter| {
        parameter.pointee.is_some_and(|pointee| !pointee.is_const)
            && matches!(parameter.pointee_shape.as_deref(), Some(Shape::Scalar(ScalarType::Pointer)))
    };
    let returns_one = |result: &Parameter| {
        matches!(result.ty, ValueType::Aggregate { .. }) || result.pointee.is_some_and(can_be_followed)
    };
    function.signature.result.as_ref().is_some_and(returns_one)
        || function.signature.parameters.iter().any(takes_a_place_for_one)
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
        let before = self.subject.settings.resumption.is_some().then(|| self.fork(&mut path));
        let model = |callee| {
            self.subject.model(callee).or(self.subject.contracts.of(callee).map(|_| crate::libc::promised()))
        };
        let mut returns = match callee.and_then(|callee| Some((callee, model(callee)?))) {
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
        if let Some(path) = before.filter(|_| returns.is_empty() && self.resumes()) {
            returns.extend(self.skip_call(path, callee, arguments, result));
        }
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

    /// Goes on after a call that has failed for certain, as if it had written anything to what it was given.
    fn skip_call(
        &mut self,
        mut path: Path,
        callee: Option<FunctionId>,
        arguments: &[Argument],
        result: Option<ValueType>,
    ) -> Option<Path> {
        let function = self.subject.function(callee?);
        for (parameter, argument) in function.signature.parameters.iter().zip(arguments) {
            if parameter.pointee.is_some_and(|pointee| !pointee.is_const) {
                let blocks: Vec<BlockId> = path.state.env.set(&argument.value).blocks().collect();
                blocks.into_iter().for_each(|block| path.state.scramble(block, true));
            }
        }
        if let Some(ValueType::Scalar(ty)) = result {
            let any = self.after_fault(&path.state, ty, self.here().id)?;
            path.state.set_register(0, any);
        }
        (!function.is_noreturn).then_some(path)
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
        let (mut written, mut read) = (Vec::new(), Vec::new());
        for (index, argument) in arguments.iter().enumerate() {
            let blocks: Vec<BlockId> = state.env.set(&argument.value).blocks().collect();
            let pointee = function
                .and_then(|function| function.signature.parameters.get(index))
                .and_then(|parameter| parameter.pointee);
            let object =
                callee.and_then(|callee| *self.subject.contracts.of(callee)?.parameters.get(index)?);
            if matches!(argument.ty, ValueType::Aggregate { .. })
                || pointee.is_some_and(|pointee| pointee.is_const && !pointee.is_function)
                || object.is_some_and(|object| matches!(object.usage, Some(Usage::Read | Usage::Nothing)))
            {
                read.extend(blocks.iter().filter(|_| pointee.is_some()));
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
        // It has not changed these, but a write through an address that it hands back may.
        if function.is_some_and(may_hand_back_an_address) {
            self.escape(state, read);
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
        let arguments = self.unknown_arguments(&state, function);
        let mut state = self.call_back(state, function, &arguments)?;
        let result = state.register(0);
        self.escape(&mut state, result.loose_set().into_iter().flat_map(Scalar::blocks).collect());
        Some(state)
    }

    /// Any arguments, with pointers to any valid memory.
    pub(in crate::analysis::engine) fn unknown_arguments(
        &mut self,
        state: &State,
        function: FunctionId,
    ) -> Vec<Argument> {
        let signature = &self.subject.function(function).signature;
        let parameters = signature.parameters.iter().enumerate();
        let named =
            parameters.map(|(index, parameter)| self.unknown_argument(state, function, index, parameter));
        named.chain(signature.is_variadic.then(|| any_further_arguments(state))).collect()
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
                let interface = self.subject.contracts.of(function).filter(|_| self.activations.is_empty());
                if interface.is_none_or(|interface| interface.parameters[index].is_none()) {
                    let message = "a pointer argument of an entry or of a callback is not null, and points to enough \
                                   valid memory with unknown contents";
                    self.journal
                        .assume("pointer arguments", 0, || Remark { message: message.into(), span: None });
                }
                Scalar::Address(BlockId::UNKNOWN, 0)
            }
        };
        Argument { ty: parameter.ty, value: state.env.fresh(set), site: None }
    }
}
