//! What a model is given, and the checks that models share.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{FunctionId, ScalarType, SiteId, ValueType};
use bitan_memory::{Place, Registers, Scalar, State, Value};

use super::Model;
use crate::analysis::AlarmKind;
use crate::analysis::convert::cell_type;
use crate::analysis::engine::{Argument, Engine, Mode, Need, Path, Returns};

pub struct LibraryCall<'c, 'a> {
    pub engine: &'c mut Engine<'a>,
    pub path: Path,
    pub function: FunctionId,
    /// Without `__builtin_`.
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
        mut path: Path,
        function: FunctionId,
        arguments: &'c [Argument],
        result: Option<ValueType>,
        registers: &'c Registers,
        model: Model,
    ) -> Returns {
        let is_float = |ty: ValueType| matches!(ty, ValueType::Scalar(ScalarType::Float(_)));
        let fits = |(letter, argument): (char, &Argument)| {
            matches!(argument.ty, ValueType::Scalar(_)) && is_float(argument.ty) == (letter == 'f')
        };
        if arguments.len() < model.parameters.len() || !model.parameters.chars().zip(arguments).all(fits) {
            return engine
                .call_unknown(&mut path.state, Some(function), arguments, result)
                .map(|()| path)
                .into_iter()
                .collect();
        }
        let (name, site) = (super::plain_name(&engine.subject.function(function).name), engine.here().id);
        let result_type = if let Some(ValueType::Scalar(ty)) = result { Some(ty) } else { None };
        let mut call = LibraryCall {
            engine,
            path,
            function,
            name,
            arguments,
            result_type,
            site,
            registers,
            other_returns: Returns::new(),
        };
        let value =
            (model.body)(&mut call).filter(|value| value.loose_set().is_none_or(|set| !set.is_empty()));
        let value = value.map(|value| call.as_result(value));
        let LibraryCall { mut path, other_returns: mut returns, .. } = call;
        if let Some(value) = value {
            path.state.set_register(0, value);
            returns.insert(0, path);
        }
        returns
    }

    /// A caller without the right declaration gets any value.
    fn as_result(&self, value: Value) -> Value {
        let Some(ty) = self.result_type else { return Value::Uninit };
        let agrees = match (value.loose_set(), cell_type(ty, &self.engine.subject.program.target)) {
            (Some(Scalar::Float(float)), cell) => cell == bitan_memory::CellType::Float(float.format()),
            (set, cell) => set.is_some() && !matches!(cell, bitan_memory::CellType::Float(_)),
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

    /// Checks a precondition, and goes on where it holds.
    pub fn require(
        &mut self,
        left: &Value,
        comparison: Comparison,
        right: &Value,
        message: &'static str,
    ) -> Option<()> {
        let name = self.name;
        self.engine.require(
            &mut self.path.state,
            (left, comparison, right),
            self.site,
            AlarmKind::InvalidArgument,
            |engine, state| (message, format!("`{name}` is given {}", engine.describe(state, left))),
        )
    }

    /// Checks that `bytes` bytes from a pointer may be accessed.
    pub fn access(&mut self, pointer: &Value, bytes: &Value, mode: Mode) -> Option<Place> {
        let need = Need { bytes: bytes.clone(), align: 1, mode, is_volatile: false, site: self.site };
        self.engine.place(&mut self.path.state, pointer, &need)
    }

    /// The sizes that are left once accesses have been checked.
    pub fn size(&self, bytes: &Value) -> Int {
        let env = &self.path.state.env;
        env.z().meet(&env.int(bytes), &Int::range(0, env.context.machine.largest_object()))
    }
}
