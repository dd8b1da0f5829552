//! The functions and intrinsics by which embedded toolchains mask interrupts.

use bitan_domains::Int;
use bitan_memory::Value;

use super::super::chip::{MSP430_SR, PRIMASK, Status};
use super::super::guard::Lock;
use super::super::locks::Masking;
use super::super::nvic::{Line, Setting};
use super::super::processor::Processor;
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
        "__get_interrupt_state" | "_get_interrupt_state" | "__save_interrupt" => {
            plain("", |call| save(call, interrupt_state(call)))
        }
        "__set_interrupt_state" | "_set_interrupt_state" | "__restore_interrupt" => {
            plain("i", |call| restore(call, interrupt_state(call)))
        }
        "__bis_SR_register" | "_bis_SR_register" | "_BIS_SR" => {
            plain("i", |call| match written(call, MSP430_SR) {
                Masking::Disable => Some(Value::Uninit),
                masking => change(call, Lock::Interrupts, masking),
            })
        }
        "__bic_SR_register" | "_bic_SR_register" | "_BIC_SR" => {
            plain("i", |call| match written(call, MSP430_SR) {
                Masking::Enable => change(call, Lock::Interrupts, Masking::Disable),
                _ => Some(Value::Uninit),
            })
        }
        "__low_power_mode_0" | "__low_power_mode_1" | "__low_power_mode_2" | "__low_power_mode_3"
        | "__low_power_mode_4" => Some(Role::Mask(Lock::Interrupts, Masking::Enable)),
        "__get_BASEPRI" => plain("", |call| on_processor(call, |processor| Some(processor.base()))),
        "__set_BASEPRI" => {
            plain("i", |call| with_argument(call, |processor, value| processor.set_base(value.clone())))
        }
        "__set_BASEPRI_MAX" => {
            plain("i", |call| with_argument(call, |processor, value| processor.raise_base(value)))
        }
        "NVIC_EnableIRQ" | "__NVIC_EnableIRQ" | "HAL_NVIC_EnableIRQ" | "nvic_enable_irq" => {
            plain("i", |call| with_line(call, |processor, line| processor.set_enable_bit(line, true)))
        }
        "NVIC_DisableIRQ" | "__NVIC_DisableIRQ" | "HAL_NVIC_DisableIRQ" | "nvic_disable_irq" => {
            plain("i", |call| with_line(call, |processor, line| processor.disable(line)))
        }
        // How far the number is shifted depends on the chip.
        "NVIC_SetPriority" | "__NVIC_SetPriority" | "HAL_NVIC_SetPriority" | "nvic_set_priority" => {
            plain("i", |call| {
                with_line(call, |processor, line| {
                    processor.write_setting(Setting::Priority(line), Int::range(0, 255))
                })
            })
        }
        "__no_operation"
        | "__delay_cycles"
        | "__NOP"
        | "__WFI"
        | "__WFE"
        | "__DSB"
        | "__ISB"
        | "__DMB"
        | "__watchdog_reset"
        | "__sleep"
        | "__bic_SR_register_on_exit"
        | "__low_power_mode_off_on_exit" => plain("", |call| Some(call.any_result())),
        _ => None,
    }
}

/// The register behind the intrinsics that several toolchains name alike.
fn interrupt_state(call: &LibraryCall) -> Status {
    call.engine.subject.concurrency.chip.status
}

fn on_processor(call: &mut LibraryCall, act: impl FnOnce(&mut Processor) -> Option<Value>) -> Option<Value> {
    let result =
        call.is_concurrent().then(|| act(&mut call.engine.processor(&mut call.path.state))).flatten();
    Some(result.unwrap_or_else(|| call.any_result()))
}

fn with_argument(call: &mut LibraryCall, act: impl FnOnce(&mut Processor, &Value)) -> Option<Value> {
    let argument = call.value(0);
    on_processor(call, |processor| {
        act(processor, argument);
        None
    })
}

fn with_line(call: &mut LibraryCall, act: impl FnOnce(&mut Processor, Line)) -> Option<Value> {
    with_argument(call, |processor, number| match number.as_i128().and_then(Line::of_number) {
        Some(line) => act(processor, line),
        None => processor.lose_control(),
    })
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
        Some(ty) => {
            let all = crate::analysis::convert::unknown(ty).numbers(&call.engine.context);
            Some(call.engine.processor(&mut call.path.state).status(status, all))
        }
        None => Some(call.any_result()),
    }
}

fn written(call: &LibraryCall, status: Status) -> Masking {
    Masking::of_bit(&call.int(0), status.bit, status.when_masked)
}

fn restore(call: &mut LibraryCall, status: Status) -> Option<Value> {
    change(call, Lock::Interrupts, written(call, status))
}
