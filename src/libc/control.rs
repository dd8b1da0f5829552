//! Functions that end the program or leave their caller.

use bitan_domains::{Comparison, Int, Width};
use bitan_frontend::ir::Count;
use bitan_memory::{BlockId, CellType, Place, Scalar, Value};

use super::{LibraryCall, Model, is_setjmp, model};
use crate::analysis::AlarmKind;
use crate::analysis::engine::{Engine, Mode, Reserved};

/// What `setjmp` leaves at the start of its buffer.
const TOKEN: CellType = CellType::Int(Width { bits: 16, signed: false });

pub fn find(name: &str) -> Option<Model> {
    match name {
        "exit" => model("i", exit),
        "_Exit" | "_exit" => model("i", exit_at_once),
        "abort" | "trap" | "__stack_chk_fail" => model("", abort),
        "unreachable" | "reach_error" | "__VERIFIER_error" | "__assert_fail" | "__assert_func"
        | "__assert" => model("", fail),
        "atexit" => model("p", at_exit),
        "__errno_location" | "__errno" => {
            model("", |call| Some(Value::address(call.engine.reserved(Reserved::Errno), 0)))
        }
        "longjmp" | "_longjmp" | "siglongjmp" => model("pi", long_jump),
        _ if is_setjmp(name) => model("p", set_jump),
        _ => None,
    }
}

pub fn exit(call: &mut LibraryCall) -> Option<Value> {
    let (state, status) = (call.state().clone(), call.int(0));
    call.engine.exit(state, status);
    abort(call)
}

fn exit_at_once(call: &mut LibraryCall) -> Option<Value> {
    call.engine.end_at_once(call.int(0));
    None
}

fn abort(call: &mut LibraryCall) -> Option<Value> {
    call.engine.is_ending = true;
    None
}

fn fail(call: &mut LibraryCall) -> Option<Value> {
    let message = if call.name == "unreachable" {
        "code that is marked unreachable may be reached"
    } else {
        "the assertion may fail"
    };
    call.engine.alarm(call.site, AlarmKind::Assertion, false, |_| (message, String::new()));
    abort(call)
}

fn at_exit(call: &mut LibraryCall) -> Option<Value> {
    let (handler, context) = (call.value(0), call.engine.context.clone());
    let callees = call.engine.callees(&call.path.state, handler, call.site);
    super::heap::may_fail(call, Value::int(-1));
    // A model runs only as a call of the program's, and one without arguments has no fault.
    let followed =
        callees.into_iter().flatten().filter(|&callee| call.engine.subject.model(callee).is_none());
    let handlers: Vec<Scalar> =
        followed.map(|callee| Scalar::Address(Engine::function_block(callee), 0)).collect();
    let (place, word) =
        (Place::at(call.engine.reserved(Reserved::ExitHandlers), 0), context.machine.pointer_cell());
    let state = call.state();
    let known = state.summarize(&place, 0, word).loose_set()?.clone();
    let all = handlers.iter().fold(known, |all, handler| all.join(handler, &context));
    state.store(&place, 0, word, Value::Set(all));
    Some(Value::int(0))
}

/// That of a `jmp_buf`, which has room for the token and for the frame's marker.
fn buffer_size(call: &LibraryCall) -> Value {
    let parameter = call.engine.subject.function(call.function).signature.parameters.first();
    let count = match parameter.and_then(|parameter| parameter.promise.count) {
        Some(Count::Fixed(count)) => count,
        _ => 1,
    };
    Value::int((count * call.pointee_size(0).unwrap_or(1)).max(call.word().bits() / 4).into())
}

fn marker_place(call: &LibraryCall) -> Place {
    let (state, word) = (&call.path.state, call.word().bits() / 8);
    state.place_of(&state.env.offset(call.value(0), &Value::int(word.into())), word)
}

fn set_jump(call: &mut LibraryCall) -> Option<Value> {
    let buffer = call.access(call.value(0), &buffer_size(call), Mode::Write)?;
    let token = call.engine.jump_token(call.path.state.env.set(call.value(0)).blocks());
    let (marker, place, word) =
        (call.engine.frame_marker(&mut call.path.state), marker_place(call), call.word());
    call.state().store(&buffer, 0, TOKEN, Value::int(token));
    call.state().store(&place, 0, word, marker);
    call.other_returns = call.engine.resumed(&call.path.state, call.registers);
    Some(Value::int(0))
}

fn long_jump(call: &mut LibraryCall) -> Option<Value> {
    let buffer = call.access(call.value(0), &buffer_size(call), Mode::Read)?;
    let stored = call.state().summarize(&buffer, 0, TOKEN);
    let tokens = stored.loose_set().unwrap_or(&Scalar::EMPTY).numbers(&call.engine.context);
    let marker = call.path.state.summarize(&marker_place(call), 0, call.word());
    let has_returned =
        marker.loose_set().is_some_and(|set| set.blocks().any(|block| block == BlockId::DANGLING));
    if has_returned || stored.may_be_uninit() || !call.engine.are_live_tokens(&tokens) {
        call.engine.alarm(call.site, AlarmKind::InvalidArgument, false, |_| {
            ("the buffer may not have been set by a function that is still running", String::new())
        });
    }
    let (z, given) = (call.path.state.env.z(), call.int(1));
    let one = if given.contains(0) { Int::constant(1) } else { Int::EMPTY };
    let value = z.join(&z.assume(Comparison::Ne, &given, &Int::constant(0)).0, &one);
    let state = call.state().clone();
    call.engine.long_jump(state, tokens, value);
    None
}
