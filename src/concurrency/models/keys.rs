//! Thread-specific data and clean-up handlers.
//!
//! What is not followed is given to a function without a body, which may call it back at any later such call.

use bitan_domains::Width;
use bitan_memory::{CellType, Scalar, Value};

use super::posix::{errors, succeed};
use super::rtos::as_unknown;
use super::{Role, plain};
use crate::analysis::engine::Mode;
use crate::libc::{LibraryCall, Model};

const KEY: CellType = CellType::Int(Width { bits: 32, signed: false });

pub fn find(name: &str) -> Option<Role> {
    match name {
        "pthread_key_create" | "tss_create" => Some(Role::Create(Model::new("pp", create))),
        "pthread_getspecific" | "tss_get" => Some(Role::Create(Model::new("i", get))),
        "pthread_setspecific" | "tss_set" => Some(Role::Create(Model::new("ip", set))),
        "__pthread_register_cleanup" => Some(Role::Create(Model::new("pp", push))),
        "__pthread_unregister_cleanup" => plain("", |call| {
            call.engine.thread_data(&mut call.path.state).pop_cleanup();
            Some(Value::Uninit)
        }),
        _ => None,
    }
}

/// A key is too narrow for an address, so it is its place among the keys, counted from this.
const FIRST_KEY: i128 = 1 << 20;

/// The key as `ThreadData` knows it.
fn key(call: &LibraryCall) -> Value {
    let index = call.value(0).as_i128().map(|key| key - FIRST_KEY).filter(|index| *index >= 0);
    index.map_or(Value::int(0), |index| Value::address(call.engine.thread_data_block(), index as i64))
}

fn create(call: &mut LibraryCall) -> Option<Value> {
    let (setup, here) = (&call.engine.subject.concurrency, call.engine.here());
    let Some(index) = setup.keys.iter().position(|key| key.site == here).filter(|_| !setup.cancels()) else {
        return as_unknown(call, &[]);
    };
    let place = call.access_cell(call.value(0), KEY, Mode::Write)?;
    call.may_fail_with(errors(call));
    call.store(&place, KEY, Value::int(FIRST_KEY + index as i128));
    succeed()
}

fn get(call: &mut LibraryCall) -> Option<Value> {
    let key = key(call);
    if let Some(value) = call.engine.thread_data(&mut call.path.state).specific(&key) {
        return Some(value);
    }
    let unknown = as_unknown(call, &[])?;
    let mut all: Scalar = call.path.state.env.set(&unknown).clone();
    for index in 0..call.engine.subject.concurrency.keys.len() {
        let key = Value::address(call.engine.thread_data_block(), index as i64);
        let value = call.engine.thread_data(&mut call.path.state).specific(&key)?;
        all = all.join(call.path.state.env.set(&value), &call.engine.context);
    }
    Some(call.path.state.env.fresh(all))
}

fn set(call: &mut LibraryCall) -> Option<Value> {
    call.may_fail_with(errors(call));
    let (key, value) = (key(call), call.value(1));
    if !call.engine.thread_data(&mut call.path.state).set_specific(&key, value) {
        let blocks = call.path.state.env.set(value).blocks().collect();
        call.engine.escape(&mut call.path.state, blocks);
    }
    succeed()
}

fn push(call: &mut LibraryCall) -> Option<Value> {
    if call.engine.subject.concurrency.cancels() {
        as_unknown(call, &[])?;
    }
    let (handler, argument) = (call.value(0), call.value(1));
    if call.engine.thread_data(&mut call.path.state).push_cleanup(handler, argument).is_none() {
        call.engine.give_up("this thread has more clean-up handlers than can be analysed");
    }
    Some(Value::Uninit)
}
