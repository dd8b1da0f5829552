//! The functions and intrinsics by which embedded toolchains mask interrupts.

use bitan_memory::Value;

use super::super::assembly::{MSP430_SR, PRIMASK, Status};
use super::super::guard::Lock;
use super::super::locks::Masking;
use super::{Role, plain};
use crate::libc::LibraryCall;

pub fn find(name: &str) -> Option<Role> {
    match name {
        "cli"
        | "__builtin_avr_cli"
        | "__disable_irq"
        | "__disable_interrupt"
        | "_disable_interrupts"
        | "__dint"
        | "noInterrupts" => Some(Role::Mask(Lock::Interrupts, Masking::Disable)),
        "sei" | "__builtin_avr_sei" | "__enable_irq" | "__enable_interrupt" | "_enable_interrupts"
        | "__eint" | "interrupts" => Some(Role::Mask(Lock::Interrupts, Masking::Enable)),
        "__get_PRIMASK" => plain("", |call| save(call, PRIMASK)),
        "__set_PRIMASK" => plain("i", |call| restore(call, PRIMASK)),
        "__get_SR_register" => plain("", |call| save(call, MSP430_SR)),
        "__get_interrupt_state" => plain("", |call| save(call, interrupt_state(call))),
        "__set_interrupt_state" => plain("i", |call| restore(call, interrupt_state(call))),
        "__bis_SR_register" => plain("i", |call| match written(call, MSP430_SR) {
            Masking::Disable => Some(Value::Uninit),
            masking => change(call, Lock::Interrupts, masking),
        }),
        "__bic_SR_register" => plain("i", |call| match written(call, MSP430_SR) {
            Masking::Enable => change(call, Lock::Interrupts, Masking::Disable),
            _ => Some(Value::Uninit),
        }),
        _ => None,
    }
}

/// The register behind the intrinsics that several toolchains name alike.
fn interrupt_state(call: &LibraryCall) -> Status {
    if call.engine.subject.program.target.macros.contains_key("__MSP430__") { MSP430_SR } else { PRIMASK }
}

pub fn change(call: &mut LibraryCall, lock: Lock, masking: Masking) -> Option<Value> {
    super::rtos::note_replaced_body(call);
    if call.is_concurrent() {
        call.engine.mask(&mut call.path.state, lock, masking);
    }
    Some(call.any_result())
}

fn save(call: &mut LibraryCall, status: Status) -> Option<Value> {
    match call
        .result_type
        .filter(|ty| call.is_concurrent() && matches!(ty, bitan_frontend::ir::ScalarType::Int(_)))
    {
        Some(ty) => Some(call.engine.status_value(&call.path.state, status, ty)),
        None => Some(call.any_result()),
    }
}

fn written(call: &LibraryCall, status: Status) -> Masking {
    Masking::of_bit(&call.int(0), status.bit, status.when_masked)
}

fn restore(call: &mut LibraryCall, status: Status) -> Option<Value> {
    change(call, Lock::Interrupts, written(call, status))
}
