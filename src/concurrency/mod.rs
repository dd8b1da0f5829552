//! Interrupts and threads, analysed one at a time against what the others may write (Miné, "Static
//! analysis of run-time errors in embedded real-time parallel C programs", 2012).
//!
//! A *task* is the main program, a thread or a handler. Its state holds its own view of memory, and the
//! soundness contract is: the true value of a location is in that view, or is the value of a write by
//! another task that is *live*, that is, not ruled out by a lock, a mask or the order of the tasks. So a
//! read first lets the live writes into the view, and whatever stops a write from being live (taking a
//! lock, masking, joining) lets it in at that moment.

mod access;
mod barriers;
mod call_graph;
mod chip;
mod config;
mod counted;
mod effect;
mod flags;
mod guard;
mod handlers;
mod incoming;
mod instructions;
mod interference;
mod locks;
mod messages;
mod models;
mod nvic;
mod processor;
mod races;
mod reuse;
mod routines;
mod schedule;
mod sharing;
mod simulation;
mod spin_locks;
mod startup;
mod task;
mod thread_data;
mod threads;
mod updates;
mod vectors;
mod volatiles;
mod world;

pub use config::{Conventions, LockFunctions, MaskFunctions, Rtos, TaskFunction};
pub(crate) use effect::Effect;
pub(crate) use handlers::Setup;
pub(crate) use startup::start_up;
pub(crate) use volatiles::holds_what_was_stored;
pub(crate) use world::World;

/// Starts each assumption that says that some concurrent code may have been missed.
pub(crate) const NOT_FOLLOWED: &str = "NOT FOLLOWED";
