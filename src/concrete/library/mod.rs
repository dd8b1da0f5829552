//! Functions without a body: the C library, the compiler's built-ins and the ways to name inputs.

mod control;
mod format;
mod heap;
mod inputs;
mod integers;
mod math;
mod print;
mod search;
mod string;

use bitan_frontend::ir::{
    Call, Destination, Function, FunctionId, Global, IntType, ScalarType, Shape, SiteId, ValueType,
};

pub(super) use self::control::Jump;
pub(super) use self::search::Search;
use super::call::MISMATCH;
use super::state::Argument;
use super::value::Value;
use super::{Machine, Number, Source, Step, Stop};
use crate::analysis::AlarmKind;

const BYTE: ScalarType = ScalarType::Int(IntType { bits: 8, signed: false });

/// Runs a function, and gives its result unless there is none or control has gone elsewhere.
pub(super) type Model = fn(&mut Machine, &Invocation) -> Step<Option<Value>>;

/// One call of a model.
pub(super) struct Invocation<'a> {
    function: FunctionId,
    /// Without `__builtin_`.
    name: &'a str,
    call: &'a Call,
    arguments: &'a [Argument],
    site: SiteId,
}

impl Invocation<'_> {
    fn typed(&self, position: usize) -> Step<(ScalarType, Value)> {
        match self.arguments.get(position) {
            Some(&Argument::Scalar(ty, value)) => Ok((ty, value)),
            _ => Err(MISMATCH),
        }
    }

    fn value(&self, position: usize) -> Step<Value> {
        Ok(self.typed(position)?.1)
    }

    fn int(&self, position: usize) -> Step<i128> {
        self.value(position)?.to_int()
    }

    fn size(&self, position: usize) -> Step<u64> {
        u64::try_from(self.int(position)?).map_err(|_| MISMATCH)
    }

    fn result_type(&self) -> Step<ScalarType> {
        match self.call.result_type {
            Some(ValueType::Scalar(ty)) => Ok(ty),
            _ => Err(MISMATCH),
        }
    }
}

fn returns(int: impl Into<i128>) -> Step<Option<Value>> {
    Ok(Some(Value::int(int)))
}

fn plain_name(function: &Function) -> &str {
    function.name.strip_prefix("__builtin_").unwrap_or(&function.name)
}

pub(super) fn model_of(function: &Function) -> Option<Model> {
    if function.body.is_some() {
        return None;
    }
    let families = [
        inputs::find,
        control::find,
        heap::find,
        string::find,
        integers::find,
        math::find,
        print::find,
        search::find,
    ];
    let model = families.iter().find_map(|find| find(plain_name(function)));
    // What the system's other functions may do is narrower than "anything".
    model.or((!function.is_system).then_some(unknown))
}

pub(super) fn is_stream(global: &Global) -> bool {
    let is_named =
        global.name.as_ref().is_some_and(|name| matches!(&*name.text, "stdin" | "stdout" | "stderr"));
    is_named && global.is_system && *global.shape == Shape::Scalar(ScalarType::Pointer)
}

/// A function of the user's that returns any value. Changing nothing is among the things it may do.
fn unknown(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    if machine.state.program.functions[call.function.index()].is_noreturn {
        return Err(Stop::Aborted);
    }
    let is_number =
        |argument: &Argument| matches!(argument, Argument::Scalar(ty, _) if *ty != ScalarType::Pointer);
    if !call.arguments.iter().all(is_number) {
        return Err(Stop::Inconclusive("a function without a body is given a pointer"));
    }
    if call.call.result.is_none() {
        return Ok(None);
    }
    machine
        .input(Source::Result(call.function), call.result_type()?, call.site, None, Number::Int(0))
        .map(Some)
}

impl Machine<'_, '_> {
    pub(super) fn call_library(
        &mut self,
        function: FunctionId,
        call: &Call,
        arguments: &[Argument],
        site: SiteId,
    ) -> Step {
        let model = self.state.models[function.index()];
        let model = model.ok_or(Stop::Inconclusive("a library function is not modelled"))?;
        let name = plain_name(&self.state.program.functions[function.index()]);
        match model(self, &Invocation { function, name, call, arguments, site })? {
            Some(result) => self.give_result(result, call.result.zip(call.result_type)),
            None => Ok(()),
        }
    }

    fn give_result(&mut self, result: Value, to: Option<(Destination, ValueType)>) -> Step {
        match to {
            None => Ok(()),
            Some((destination, expected @ ValueType::Scalar(ty))) => {
                self.deliver(&Argument::Scalar(ty, self.represent(result, ty)?), destination, expected)
            }
            Some(_) => Err(MISMATCH),
        }
    }

    fn invalid_argument(&self, call: &Invocation) -> Stop {
        self.fault(call.site, AlarmKind::InvalidArgument)
    }

    fn int_type(&self) -> ScalarType {
        ScalarType::Int(self.state.program.target.int_type())
    }

    fn byte_at(&mut self, start: Value, index: u64, site: SiteId) -> Step<u8> {
        self.state.steps += index % 2;
        Ok(self.read_at(self.state.memory.moved(start, index.into()), BYTE, site)?.to_int()? as u8)
    }

    /// The bytes before the first zero, reading no more than `limit`.
    fn string_at(&mut self, start: Value, limit: u64, site: SiteId) -> Step<Vec<u8>> {
        let mut text = Vec::new();
        for index in 0..limit {
            match self.byte_at(start, index, site)? {
                0 => break,
                byte => text.push(byte),
            }
        }
        Ok(text)
    }
}
