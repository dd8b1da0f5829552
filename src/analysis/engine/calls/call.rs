//! Calls: evaluating the arguments, choosing the callee, and receiving the result.

use bitan_domains::Int;
use bitan_frontend::ir::{
    Call, Destination, Expr, FunctionId, Operand, ScalarType, Signature, SiteId, ValueType,
};
use bitan_memory::{BlockId, Registers, Scalar, Space, State, Value, View};
use smallvec::SmallVec;

use crate::analysis::AlarmKind;
use crate::analysis::convert::{cell_type, may_be_fixed_address};
use crate::analysis::engine::control::partition::{Paths, Tag};
use crate::analysis::engine::{Engine, Mode, Path};
use crate::audit::Use;

/// For an aggregate, the value is its address, which has been checked.
#[derive(Clone, Debug)]
pub struct Argument {
    pub ty: ValueType,
    pub value: Value,
    /// Where an uninitialised value is reported.
    pub site: Option<SiteId>,
}

/// What a function is called with. The address for an aggregate result is one more, last argument.
pub type Arguments = SmallVec<[Argument; 4]>;

/// The ways out of a call, each with the result in its first register.
pub type Returns = Paths;

impl<'a> Engine<'a> {
    pub fn call(&mut self, mut path: Path, call: &Call, out: &mut Paths) -> Option<()> {
        let site = self.here().id;
        let mut callees: SmallVec<[Option<FunctionId>; 1]> = SmallVec::new();
        let pointer = match call.callee {
            Expr::Function(function) if !self.subject.function(function).is_weak => {
                callees.push(Some(function));
                None
            }
            _ => Some(self.eval(&mut path.state, &call.callee)?),
        };
        let mut arguments = Arguments::new();
        for argument in &call.arguments {
            let (value, site) = match argument {
                Operand::Scalar(_, expr @ Expr::Read { site, .. }) => {
                    (self.copy_of(&mut path.state, expr)?, Some(*site))
                }
                Operand::Scalar(_, expr @ Expr::Load(access)) => {
                    (self.copy_of(&mut path.state, expr)?, Some(access.site))
                }
                Operand::Scalar(_, expr) => (self.copy_of(&mut path.state, expr)?, None),
                Operand::Aggregate(region) => {
                    (self.region(&mut path.state, region, Mode::Read)?.pointer, None)
                }
            };
            arguments.push(Argument { ty: argument.ty(), value, site });
        }
        if let Some(pointer) = &pointer {
            callees = self.callees(&path.state, pointer, site);
            let here = self.here();
            callees.iter().for_each(|&callee| self.journal.callee(here, callee));
        }
        let is_garbled = pointer
            .as_ref()
            .is_some_and(|pointer| path.state.env.set(pointer).to_pointer().view == View::Garbled);
        let (count, mut ways) = (callees.len(), SmallVec::<[(Option<FunctionId>, bool); 1]>::new());
        for callee in callees {
            let fits =
                callee.is_none_or(|callee| self.can_call(callee, call, pointer.is_none(), count == 1, site));
            ways.extend((fits || !is_garbled).then_some((callee, fits)));
        }
        let Some(last) = ways.pop() else {
            return self.resumes().then(|| self.return_anything(path, call, out));
        };
        let mut go =
            |this: &mut Self, path, (callee, fits): (Option<FunctionId>, bool), arguments| match callee {
                Some(callee) if !fits => {
                    this.call_mismatched(path, callee, pointer.as_ref(), call, arguments, out)
                }
                _ => this.call_one(path, callee, pointer.as_ref(), call, arguments, out),
            };
        for way in ways {
            let other = self.fork(&mut path);
            go(self, other, way, arguments.clone());
        }
        go(self, path, last, arguments)
    }

    /// Goes on after a call that does not match its function, which gets any value for each argument that it lacks.
    fn call_mismatched(
        &mut self,
        path: Path,
        callee: FunctionId,
        pointer: Option<&Value>,
        call: &Call,
        given: Arguments,
        out: &mut Paths,
    ) -> Option<()> {
        let (signature, site) = (&self.subject.function(callee).signature, self.here().id);
        let is_word =
            |ty| matches!(ty, ValueType::Scalar(ScalarType::Int(_) | ScalarType::Pointer | ScalarType::Bool));
        let mut arguments = Arguments::new();
        for (index, parameter) in signature.parameters.iter().enumerate() {
            let argument = given
                .get(index)
                .filter(|given| given.ty == parameter.ty || is_word(given.ty) && is_word(parameter.ty));
            let value = match (argument, parameter.ty) {
                (Some(argument), ValueType::Scalar(ty)) if argument.ty != parameter.ty => {
                    let width = cell_type(ty, &self.subject.program.target).width();
                    argument.value.map(|value| path.state.env.wrap(value.clone(), width))
                }
                (Some(argument), _) => argument.value.clone(),
                (None, ValueType::Scalar(ty)) => self.made_up(&path.state, ty, site, AlarmKind::InvalidCall),
                (None, _) => self.made_up(&path.state, ScalarType::Pointer, site, AlarmKind::InvalidCall),
            };
            arguments.push(Argument {
                ty: parameter.ty,
                value,
                site: argument.and_then(|argument| argument.site),
            });
        }
        arguments.extend(given.into_iter().skip(signature.parameters.len()));
        let result_type = signature.result.as_ref().map(|result| result.ty);
        if result_type == call.result_type {
            return self.call_one(path, Some(callee), pointer, call, arguments, out);
        }
        let (ignoring, mut returned) = (Call { result_type, result: None, ..call.clone() }, Paths::new());
        self.call_one(path, Some(callee), pointer, &ignoring, arguments, &mut returned);
        returned.into_iter().for_each(|path| self.return_anything(path, call, out));
        Some(())
    }

    fn return_anything(&mut self, mut path: Path, call: &Call, out: &mut Paths) {
        match (call.result_type, call.result) {
            (Some(ValueType::Scalar(ty)), Some(destination)) => {
                let any = self.made_up(&path.state, ty, self.here().id, AlarmKind::InvalidCall);
                self.assign(&mut path.state, destination, ty, &any);
            }
            (_, Some(Destination::Local(local))) => self.enter(&mut path.state, local, Value::Unknown),
            _ => {}
        }
        out.push(path);
    }

    /// The functions that a pointer may lead to; `None` for one outside the program.
    pub fn callees(
        &mut self,
        state: &State,
        pointer: &Value,
        site: SiteId,
    ) -> SmallVec<[Option<FunctionId>; 1]> {
        let set = state.env.set(pointer).to_pointer();
        let (mut callees, mut is_invalid) = (SmallVec::new(), false);
        for (block, offsets) in &set.targets {
            match block.space() {
                _ if *block == BlockId::UNKNOWN => callees.push(None),
                Space::Function if offsets.contains(0) => {
                    callees.push(Some(FunctionId(block.index())));
                    is_invalid |= offsets.as_i128().is_none();
                }
                _ => is_invalid = true,
            }
        }
        // A fixed address is that of a boot loader or of a routine in ROM. An arbitrary number may be any function's.
        let is_fixed =
            set.number.as_i128().is_some_and(|at| may_be_fixed_address(&self.subject.program.target, at));
        if (is_fixed || !set.number.is_empty() && set.number.values(16).is_none()) && !callees.contains(&None)
        {
            callees.push(None);
        }
        let detail = |this: &Self| format!("it is {}", this.describe_pointer(state, pointer));
        if is_invalid || !set.number.is_empty() && !is_fixed {
            self.alarm(site, AlarmKind::InvalidCall, callees.is_empty(), |this| {
                ("the pointer may not be a function", detail(this))
            });
        }
        if set.number.contains(0) {
            self.alarm(site, AlarmKind::NullDereference, false, |this| {
                ("the pointer may be null", detail(this))
            });
        }
        callees
    }

    /// Checks that the callee takes what the call passes and gives what the call uses.
    fn can_call(
        &mut self,
        callee: FunctionId,
        call: &Call,
        is_direct: bool,
        is_only: bool,
        site: SiteId,
    ) -> bool {
        let function = self.subject.function(callee);
        self.check_pointees(callee, call, site);
        let Some(mismatch) = self.mismatch(&function.signature, call, is_direct) else { return true };
        self.alarm(site, AlarmKind::InvalidCall, is_only, |_| {
            ("the call may not match the function", format!("`{}` {mismatch}", function.name))
        });
        false
    }

    fn mismatch(&self, signature: &Signature, call: &Call, is_direct: bool) -> Option<String> {
        let target = &self.subject.program.target;
        let agree = |a: ValueType, b: ValueType| match (a, b) {
            _ if a == b => true,
            (ValueType::Scalar(ScalarType::Float(_)), _) | (_, ValueType::Scalar(ScalarType::Float(_))) => {
                false
            }
            (ValueType::Scalar(a), ValueType::Scalar(b)) => {
                cell_type(a, target).bits() == cell_type(b, target).bits()
            }
            _ => false,
        };
        let (taken, given) = (signature.parameters.len(), call.arguments.len());
        if signature.has_parameter_types
            && (given < taken || (given > taken && !signature.is_variadic && !is_direct))
        {
            return Some(format!("takes {taken} arguments and is given {given}"));
        }
        if let Some(index) = signature
            .parameters
            .iter()
            .zip(&call.arguments)
            .position(|(parameter, argument)| !agree(parameter.ty, argument.ty()))
        {
            return Some(format!("takes another type as argument {}", index + 1));
        }
        match (signature.result.as_ref().map(|result| result.ty), call.result_type) {
            (Some(given @ ValueType::Aggregate { .. }), expected) if expected != Some(given) => {
                Some("returns a struct that the caller does not expect".into())
            }
            (Some(given), Some(expected)) if call.result.is_some() && !agree(given, expected) => {
                Some("returns another type".into())
            }
            _ => None,
        }
    }

    fn call_one(
        &mut self,
        mut path: Path,
        callee: Option<FunctionId>,
        pointer: Option<&Value>,
        call: &Call,
        mut arguments: Arguments,
        out: &mut Paths,
    ) -> Option<()> {
        if let (Some(pointer), Some(callee)) = (pointer, callee) {
            let set = path.state.env.set(pointer).to_pointer();
            let only = set.map_offsets(Int::EMPTY, |block, _| {
                if block == Self::function_block(callee) { Int::constant(0) } else { Int::EMPTY }
            });
            if set.view != View::Garbled {
                path.state.env.restrict(pointer, &only.into()).then_some(())?;
            }
        }
        let defined =
            callee.map(|callee| self.subject.function(callee)).filter(|function| function.body.is_some());
        for (parameter, argument) in
            defined.iter().flat_map(|function| &function.signature.parameters).zip(&arguments)
        {
            // A compiler drops the callee's own test of such a pointer.
            if parameter.promise.is_nonnull && argument.ty == parameter.ty && !argument.value.may_be_uninit()
            {
                self.require_not_null(&mut path.state.clone(), &argument.value, self.here().id);
            }
        }
        let result_address = match (call.result_type, call.result) {
            (Some(ValueType::Aggregate { .. }), Some(Destination::Local(local))) => {
                Some(Value::address(self.local_block(local), 0))
            }
            _ => None,
        };
        let (registers, tag, jumps) =
            (std::mem::take(&mut path.state.registers), std::mem::take(&mut path.tag), self.jumps.len());
        self.keep_for_leaks(&registers);
        let returns = match callee.filter(|&callee| {
            self.subject.model(callee).is_none() && self.subject.function(callee).body.is_some()
        }) {
            Some(callee) => {
                let signature = &self.subject.function(callee).signature;
                arguments.truncate(if signature.is_variadic {
                    usize::MAX
                } else {
                    signature.parameters.len()
                });
                if matches!(
                    signature.result.as_ref().map(|result| result.ty),
                    Some(ValueType::Aggregate { .. })
                ) {
                    arguments.push(Argument {
                        ty: ValueType::Scalar(ScalarType::Pointer),
                        value: result_address.unwrap_or(Value::int(0)),
                        site: None,
                    });
                }
                let failure = self.certain_failure.take();
                let returns = self.invoke(path, callee, arguments);
                // A callee that never returns has said why.
                (self.certain_failure, self.is_ending) = (failure, true);
                returns
            }
            None => {
                if let Some(Value::Set(Scalar::Address(block, _))) = result_address {
                    path.state.scramble(block, true);
                }
                if matches!(call.result_type, Some(ValueType::Aggregate { .. }))
                    && callee.is_some_and(|callee| self.subject.model(callee).is_some())
                {
                    let value = result_address.unwrap_or(Value::int(0));
                    arguments.push(Argument {
                        ty: ValueType::Scalar(ScalarType::Pointer),
                        value,
                        site: None,
                    });
                }
                self.call_outside(path, callee, &mut arguments, call.result_type, &registers)
            }
        };
        self.jumps[jumps..].iter_mut().for_each(|jump| jump.state.registers = registers.clone());
        self.receive(returns, call, registers, tag, out);
        Some(())
    }

    /// Gives the caller its registers back, with the result.
    fn receive(&mut self, returns: Returns, call: &Call, registers: Registers, tag: Tag, out: &mut Paths) {
        let (count, resumed) =
            (if call.result.is_some() { returns.len() } else { 1 }, self.resumed_registers.take());
        let frames =
            std::iter::repeat_n(registers, returns.len() - usize::from(resumed.is_some())).chain(resumed);
        for (index, (mut path, registers)) in returns.into_iter().zip(frames).enumerate() {
            let state = &mut path.state;
            let result = state.register(0);
            state.registers = registers;
            if let (Some(ValueType::Scalar(ty)), Some(destination)) = (call.result_type, call.result) {
                self.assign(state, destination, ty, &result);
            }
            path.tag_return(tag, index, count);
            out.push(path);
        }
    }

    /// Writes a scalar that may be of another integer type of the same size.
    pub fn assign(&self, state: &mut State, destination: Destination, ty: ScalarType, value: &Value) {
        let cell = cell_type(ty, &self.subject.program.target);
        let value = if let ScalarType::Float(_) = ty {
            value.clone()
        } else {
            value.map(|value| state.env.wrap(value.clone(), cell.width()))
        };
        match destination {
            Destination::Register(register) => state.set_register(register.0, value),
            Destination::Local(local) => state.store_at(self.local_block(local), 0, cell, value),
        }
    }

    /// Calls any function on behalf of code that is not in the IR.
    fn returns_of(&mut self, state: State, function: FunctionId, arguments: &[Argument]) -> Returns {
        let (path, signature) = (
            crate::analysis::engine::control::partition::Trace::start(state),
            &self.subject.function(function).signature,
        );
        let result = signature.result.as_ref().map(|result| result.ty);
        let mut arguments: Arguments = arguments.into();
        let outer = (self.certain_failure.take(), self.is_ending);
        let returns = if self.subject.function(function).body.is_some() {
            if let Some(ValueType::Aggregate { .. }) = result {
                arguments.push(Argument {
                    ty: ValueType::Scalar(ScalarType::Pointer),
                    value: Value::int(0),
                    site: None,
                });
            }
            self.invoke(path, function, arguments)
        } else {
            self.call_outside(path, Some(function), &mut arguments, result, &Registers::default())
        };
        (self.certain_failure, self.is_ending) = outer;
        returns
    }

    /// As `call_back`, with the ways out kept apart.
    pub fn ways_out(&mut self, state: State, function: FunctionId, arguments: &[Argument]) -> Vec<State> {
        let returns = self.returns_of(state, function, arguments);
        returns.into_iter().filter_map(|path| self.given_out(path.state)).collect()
    }

    /// Calls any function on behalf of code that is not in the IR, and joins its ways out.
    pub fn call_back(&mut self, state: State, function: FunctionId, arguments: &[Argument]) -> Option<State> {
        let returns = self.returns_of(state, function, arguments);
        let result = self.subject.function(function).signature.result.as_ref().map(|result| result.ty);
        let types = [if let Some(ValueType::Scalar(ty)) = result {
            cell_type(ty, &self.subject.program.target)
        } else {
            bitan_memory::CellType::BYTE
        }];
        let state = self.join_all(returns, bitan_memory::Frame { types: &types, live: None })?.state;
        self.given_out(state)
    }

    /// For an audit, a result that leaves the program is an output.
    fn given_out(&mut self, mut state: State) -> Option<State> {
        if self.is_audit {
            let result = state.register(0);
            let result = self.output(&mut state, result, Use::Argument)?;
            state.set_register(0, result);
        }
        Some(state)
    }
}
