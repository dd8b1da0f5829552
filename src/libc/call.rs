//! What a model is given, and how it computes and leaves.

use bitan_domains::{Comparison, Int, IntOp, Width};
use bitan_frontend::ir::{FunctionId, ScalarType, SiteId, ValueType};
use bitan_memory::{CellType, Frame, Registers, Scalar, State, Truth, Value};

use super::objects::{GREATEST_ERROR, int_cell, set_errno};
use super::{Meaning, Model, contract, names};
use crate::analysis::convert::cell_type;
use crate::analysis::engine::{Argument, Engine, Path, Returns};
use crate::analysis::inputs::Source;

pub struct LibraryCall<'c, 'a> {
    pub engine: &'c mut Engine<'a>,
    pub path: Path,
    pub function: FunctionId,
    /// The standard name of the function.
    pub name: &'a str,
    pub arguments: &'c [Argument],
    pub result_type: Option<ScalarType>,
    pub site: SiteId,
    /// The caller's.
    pub registers: &'c Registers,
    /// Ways out other than the one that the model's body returns. They come after it.
    pub other_returns: Returns,
}

impl<'c, 'a> LibraryCall<'c, 'a> {
    pub fn run(
        engine: &'c mut Engine<'a>,
        path: Path,
        function: FunctionId,
        arguments: &'c [Argument],
        result: Option<ValueType>,
        registers: &'c Registers,
        model: Model,
    ) -> Returns {
        let (spelt, site) = (&engine.subject.function(function).name, engine.here().id);
        let (name, extra) = (names::standard(spelt), names::extra_arguments(spelt));
        let kept: Vec<Argument>;
        let arguments = if extra.is_empty() || arguments.len() < extra.end {
            arguments
        } else {
            kept = [&arguments[..extra.start], &arguments[extra.end..]].concat();
            &kept
        };
        let result_type = if let Some(ValueType::Scalar(ty)) = result { Some(ty) } else { None };
        let other_returns = Returns::new();
        let mut call = LibraryCall {
            engine,
            path,
            function,
            name,
            arguments,
            result_type,
            site,
            registers,
            other_returns,
        };
        if call.engine.world.is_some() && call.use_hidden_state().is_none() {
            return Returns::new();
        }
        let value = match model.meaning {
            _ if let Some(stub) = call.stub() => call.call_stub(stub),
            _ if !call.fits(model.parameters) => call.forget_arguments(),
            Meaning::Body(body) => body(&mut call),
            Meaning::Contract(contract) => contract::apply(&mut call, contract),
        };
        let value = value.and_then(|value| call.possible_result(value));
        let LibraryCall { mut path, other_returns: mut returns, .. } = call;
        if let Some(value) = value {
            path.state.set_register(0, value);
            returns.insert(0, path);
        }
        returns
    }

    /// Whether the arguments are of the kinds that [`Model::parameters`] spells.
    pub fn fits(&self, parameters: &str) -> bool {
        let is_own = !self.engine.subject.function(self.function).is_system;
        let fits = |(letter, argument): (char, &Argument)| match argument.ty {
            ValueType::Scalar(ScalarType::Int(_)) if letter == 'p' && is_own => {
                argument.value.as_i128() == Some(0)
            }
            ValueType::Scalar(ty) => matches!(ty, ScalarType::Float(_)) == (letter == 'f'),
            ValueType::Aggregate { .. } => false,
        };
        self.arguments.len() >= parameters.len() && parameters.chars().zip(self.arguments).all(fits)
    }

    /// Treats the call as that of a function about which nothing is known.
    pub fn forget_arguments(&mut self) -> Option<Value> {
        let result = self.result_type.map(ValueType::Scalar);
        self.engine.call_unknown(&mut self.path.state, Some(self.function), self.arguments, result)?;
        Some(self.state().register(0))
    }

    fn possible_result(&self, value: Value) -> Option<Value> {
        value.loose_set().is_none_or(|set| !set.is_empty()).then(|| self.as_result(value))
    }

    /// A caller without the right declaration gets any value.
    fn as_result(&self, value: Value) -> Value {
        let Some(ty) = self.result_type else { return Value::Uninit };
        let agrees = match (value.loose_set(), cell_type(ty, &self.engine.subject.program.target)) {
            (Some(Scalar::Float(float)), cell) => cell == CellType::Float(float.format()),
            (set, cell) => set.is_some() && !matches!(cell, CellType::Float(_)),
        };
        if agrees { value } else { Value::Set(crate::analysis::convert::unknown(ty)) }
    }

    pub fn state(&mut self) -> &mut State {
        &mut self.path.state
    }

    pub fn value(&self, index: usize) -> &'c Value {
        &self.arguments[index].value
    }

    pub fn int(&self, index: usize) -> Int {
        self.path.state.env.int(self.value(index))
    }

    /// Adds a way out that returns `value` from the state as it is now.
    pub fn also_return(&mut self, value: Value) {
        let mut other = self.engine.fork(&mut self.path);
        other.state.set_register(0, self.as_result(value));
        self.other_returns.push(other);
    }

    /// Adds the way out that `way` finds, if any, and goes on with the state as it is now.
    pub fn branch(&mut self, way: impl FnOnce(&mut Self) -> Option<Value>) {
        let kept = self.engine.fork(&mut self.path);
        let value = way(self).and_then(|value| self.possible_result(value));
        let mut other = std::mem::replace(&mut self.path, kept);
        if let Some(value) = value {
            other.state.set_register(0, value);
            self.other_returns.push(other);
        }
    }

    /// Adds a way out that sets `errno` and returns `value`.
    pub fn also_fail(&mut self, value: Value) {
        self.branch(|call| {
            call.set_errno();
            Some(value)
        });
    }

    /// Does something in the executions where a comparison holds, and goes on with all.
    pub fn when(
        &mut self,
        left: &Value,
        comparison: Comparison,
        right: &Value,
        act: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        match self.path.state.env.prove(comparison, left, right) {
            Truth::Always => return act(self),
            Truth::Never => return Some(()),
            Truth::Unreachable => return None,
            Truth::Sometimes => {}
        }
        let mut other = self.engine.fork(&mut self.path);
        let has_other = other.state.env.assume(comparison, false, left, right);
        let acted = self.assume(left, comparison, right).and_then(|()| act(self));
        if has_other { self.rejoin(acted, other) } else { acted }
    }

    /// Does something or, unless `is_sure`, nothing.
    pub fn maybe(&mut self, is_sure: bool, act: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        if is_sure {
            return act(self);
        }
        let other = self.engine.fork(&mut self.path);
        let acted = act(self);
        self.rejoin(acted, other)
    }

    fn rejoin(&mut self, acted: Option<()>, other: Path) -> Option<()> {
        match acted {
            Some(()) => {
                self.engine.join_into(&mut self.path.state, &other.state, Frame { types: &[], live: None })
            }
            None => self.path = other,
        }
        Some(())
    }

    pub fn unless_null(
        &mut self,
        pointer: &Value,
        act: impl FnOnce(&mut Self, &Value) -> Option<()>,
    ) -> Option<()> {
        self.when(pointer, Comparison::Ne, &Value::int(0), |call| act(call, pointer))
    }

    /// Keeps the executions in which a comparison holds.
    pub fn assume(&mut self, left: &Value, comparison: Comparison, right: &Value) -> Option<()> {
        self.path.state.env.assume(comparison, true, left, right).then_some(())
    }

    pub fn restrict(&mut self, value: &Value, set: Int) -> Option<()> {
        self.path.state.env.restrict_int(value, set).then_some(())
    }

    pub fn proves(&mut self, left: &Value, comparison: Comparison, right: &Value) -> bool {
        self.path.state.env.prove(comparison, left, right) == Truth::Always
    }

    /// One of some integers, unless there is none.
    pub fn fresh(&self, set: Int) -> Option<Value> {
        (!set.is_empty()).then(|| self.path.state.env.fresh_int(set))
    }

    /// A result that comes from outside the program: within `set`, its type and any range that the user gives.
    pub fn input(&mut self, set: Int) -> Option<Value> {
        self.engine.counters.inputs += 1;
        let Some(ty @ ScalarType::Int(_)) = self.result_type else { return self.fresh(set) };
        let allowed = self.engine.subject.inputs.values(Source::Result(self.function), ty);
        let both = self.path.state.env.z().meet(&set, &allowed.numbers(&self.engine.context));
        self.fresh(if both.is_empty() { set } else { both })
    }

    pub fn at_most(&mut self, set: Int, limit: &Value) -> Option<Value> {
        let value = self.fresh(set)?;
        self.assume(&value, Comparison::Le, limit).map(|()| self.path.state.env.simplest(&value))
    }

    pub fn minimum(&mut self, left: &Value, right: &Value) -> Option<Value> {
        if self.proves(left, Comparison::Le, right) {
            return Some(left.clone());
        }
        if self.proves(right, Comparison::Le, left) {
            return Some(right.clone());
        }
        let [a, b] = [left, right].map(|value| self.path.state.env.int(value));
        let least = self.at_most(Int::between(a.min().min(b.min()), a.max()), left)?;
        self.assume(&least, Comparison::Le, right).map(|()| least)
    }

    pub fn add(&self, left: &Value, right: &Value) -> Value {
        self.path.state.env.binary(IntOp::Add, left, right)
    }

    pub fn next(&self, value: &Value) -> Value {
        self.add(value, &Value::int(1))
    }

    /// The sizes that are left once accesses have been checked.
    pub fn size(&self, bytes: &Value) -> Int {
        let env = &self.path.state.env;
        env.z().meet(&env.int(bytes), &Int::range(0, env.context.machine.largest_object()))
    }

    /// Comes with a failure. Small libraries may leave `errno` as it is even then.
    pub fn set_errno(&mut self) {
        let is_sure = self.libc() == super::platform::Libc::Glibc;
        set_errno(self.engine, &mut self.path.state, &Int::range(1, GREATEST_ERROR), is_sure);
    }

    pub fn may_set_errno(&mut self) {
        set_errno(self.engine, &mut self.path.state, &Int::range(1, GREATEST_ERROR), false);
    }

    pub fn word(&self) -> CellType {
        self.engine.context.machine.pointer_cell()
    }

    pub fn any_int(&self) -> Int {
        Int::any(int_cell(self.engine).width())
    }

    pub fn int_bytes(&self) -> u64 {
        int_cell(self.engine).bits() / 8
    }

    /// The type of an integer argument.
    pub fn width(&self, index: usize) -> Width {
        match self.arguments[index].ty {
            ValueType::Scalar(ty) => cell_type(ty, &self.engine.subject.program.target).width(),
            ValueType::Aggregate { .. } => self.word().width(),
        }
    }

    /// The size of what the parameter at `index` is declared to point to.
    pub fn pointee_size(&self, index: usize) -> Option<u64> {
        self.engine.subject.function(self.function).signature.parameters.get(index)?.pointee?.size
    }
}
