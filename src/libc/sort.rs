//! `qsort` and `bsearch`: the comparator is called any number of times, on any elements.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_frontend::ir::{ScalarType, ValueType};
use bitan_memory::{Place, State, Value};

use super::{LibraryCall, Model, model};
use crate::analysis::AlarmKind;
use crate::analysis::engine::{Argument, Mode};

const POINTER: ValueType = ValueType::Scalar(ScalarType::Pointer);

pub fn find(name: &str) -> Option<Model> {
    match name {
        "qsort" => model("piip", sort),
        "qsort_r" => model("piipp", sort),
        "bsearch" => model("ppiip", |call| {
            let array = Array::check(call, 1, Mode::Read)?;
            compare(call, 4, |state| Some(vec![array.key.clone(), array.element(state, 1)?]))?;
            call.also_return(Value::int(0));
            array.element(call.state(), 1)
        }),
        _ => None,
    }
}

struct Array<'c> {
    /// The call's first argument.
    key: &'c Value,
    place: Place,
    count: &'c Value,
    size: &'c Value,
    bytes: Int,
}

impl<'c> Array<'c> {
    /// From the argument at `first` and the two after it.
    fn check(call: &mut LibraryCall<'c, '_>, first: usize, mode: Mode) -> Option<Array<'c>> {
        let (count, size) = (call.value(first + 1), call.value(first + 2));
        let bytes = call.path.state.env.binary(IntOp::Mul, count, size);
        let place = call.access(call.value(first), &bytes, mode)?;
        Some(Array { key: call.value(0), place, count, size, bytes: call.size(&bytes) })
    }

    /// Any element, in the executions where there are at least `least`.
    fn element(&self, state: &mut State, least: i128) -> Option<Value> {
        let env = &mut state.env;
        env.assume(Comparison::Ge, true, self.count, &Value::int(least)).then_some(())?;
        let index = env.fresh_int(Int::between(0.into(), &env.int(self.count).max() - &1.into()));
        env.assume(Comparison::Lt, true, &index, self.count).then_some(())?;
        Some(env.offset(&self.place.pointer, &env.binary(IntOp::Mul, &index, self.size)))
    }

    fn shuffle(&self, state: &mut State) {
        let size = state.env.int(self.size).as_i128().map_or(1, |size| size as u64);
        state.shuffle(&self.place, &self.bytes, size);
    }
}

fn sort(call: &mut LibraryCall) -> Option<Value> {
    let (array, context) =
        (Array::check(call, 0, Mode::Write)?, (call.name == "qsort_r").then(|| call.value(4)));
    // glibc allocates room to merge in.
    call.may_set_errno();
    array.shuffle(call.state());
    compare(call, 3, |state| {
        Some(
            [array.element(state, 2)?, array.element(state, 2)?]
                .into_iter()
                .chain(context.cloned())
                .collect(),
        )
    })?;
    array.shuffle(call.state());
    Some(Value::Uninit)
}

/// Calls the function at `index` any number of times, with the pointers that `choose` gives.
fn compare(
    call: &mut LibraryCall,
    index: usize,
    choose: impl Fn(&mut State) -> Option<Vec<Value>>,
) -> Option<()> {
    let (pointer, given) = (call.value(index), if call.name == "qsort_r" { 3 } else { 2 });
    let mut callees = call.engine.callees(&call.path.state, pointer, call.site);
    let count = callees.len();
    callees.retain(|callee| {
        let signature = callee.map(|callee| &call.engine.subject.function(callee).signature);
        signature.is_none_or(|signature| {
            let parameters = &signature.parameters;
            (parameters.len() == given || !signature.has_parameter_types)
                && parameters.iter().all(|parameter| parameter.ty == POINTER)
        })
    });
    if callees.len() < count {
        call.fault(
            AlarmKind::InvalidCall,
            false,
            "the comparator may not take the pointers that it is given",
            pointer,
        );
    }
    let (state, site) = (call.state().clone(), call.site);
    call.path.state = call.engine.repeat(state, &callees, |engine, mut state, callee| {
        let arguments: Vec<Argument> = choose(&mut state)?
            .into_iter()
            .map(|value| Argument { ty: POINTER, value, site: None })
            .collect();
        let Some(callee) = callee else {
            return engine.call_unknown(&mut state, None, &arguments, None).map(|()| state);
        };
        let mut state = engine.call_back(state, *callee, &arguments)?;
        let order = state.register(0);
        engine.initialized(&state, &order, ScalarType::Bool, site);
        Some(state)
    });
    Some(())
}
