//! A function without a body or a model, of which a contract or its declaration says something.

use bitan_domains::Comparison;
use bitan_frontend::ir::{ScalarType, Shape, Usage, ValueType};
use bitan_memory::Value;

use super::{LibraryCall, Model};
use crate::analysis::contracts::{Extent, Object};
use crate::analysis::engine::Mode;

pub fn model() -> Model {
    Model::new("", call_as_promised)
}

fn call_as_promised(call: &mut LibraryCall) -> Option<Value> {
    let (subject, function) = (call.engine.subject, call.function);
    let (interface, signature) = (subject.contracts.of(function)?, &subject.function(function).signature);
    let mut arguments = call.arguments.to_vec();
    for (index, (object, argument)) in interface.parameters.iter().zip(&mut arguments).enumerate() {
        let Some(object) = object.filter(|_| argument.ty == ValueType::Scalar(ScalarType::Pointer)) else {
            continue;
        };
        let pointer = argument.value.clone();
        if !object.may_be_null {
            call.engine.require_not_null(&mut call.path.state, &pointer, call.site)?;
        }
        let parameter = &signature.parameters[index];
        let is_read_only = parameter.pointee.is_some_and(|pointee| pointee.is_const)
            || matches!(object.usage, Some(Usage::Read | Usage::Nothing));
        // Pointers in an object would let the function reach further than its extent.
        let holds_numbers = matches!(parameter.pointee_shape.as_deref(), Some(Shape::Scalar(ty)) if *ty != ScalarType::Pointer);
        let is_confined =
            holds_numbers && object.usage.is_some() && matches!(object.extent, Extent::Counted(..));
        call.unless_null(&pointer, |call, pointer| check(call, pointer, &object, is_read_only, is_confined))?;
        if is_confined && signature.result.as_ref().is_none_or(|result| result.pointee.is_none()) {
            argument.value = Value::int(0);
        }
    }
    let result = call.result_type.map(ValueType::Scalar);
    call.engine.call_unknown(&mut call.path.state, Some(function), &arguments, result)?;
    match &interface.result {
        Some(object) => call.engine.outside_result(&mut call.path.state, function, object, call.arguments),
        None => Some(call.state().register(0)),
    }
}

fn check(
    call: &mut LibraryCall,
    pointer: &Value,
    object: &Object,
    is_read_only: bool,
    is_confined: bool,
) -> Option<()> {
    let (count, unit) = match object.extent {
        Extent::Counted(count, unit) => (count, unit),
        Extent::String => return call.read_text(pointer, None).map(drop),
        Extent::Enough | Extent::Unknown => return Some(()),
    };
    let Some(count) = call.engine.count_of(&mut call.path.state, call.function, count, call.arguments) else {
        return Some(());
    };
    call.require(&count, Comparison::Ge, &Value::int(0), "the number of elements may be negative")?;
    let bytes = call.path.state.env.binary(bitan_domains::IntOp::Mul, &count, &Value::int(unit.into()));
    match (is_read_only, is_confined) {
        (false, true) => call.fill_unknown(pointer, &bytes),
        (false, false) => call.access(pointer, &bytes, Mode::Write).map(drop),
        (true, _) => call.access(pointer, &bytes, Mode::Read).map(drop),
    }
}
