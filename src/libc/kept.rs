//! Memory that outlasts a call: the library's own results, and the program's pointers that it keeps.

use bitan_domains::{Comparison, Int};
use bitan_memory::{Block, BlockId, Life, Place, Scalar, Value};

use super::LibraryCall;
use super::bytes::{any_byte, without_zero};
use super::objects::{Special, variable};
use super::platform::Libc;
use super::string::{any_length, new_string};
use super::writing::Output;
use crate::analysis::AlarmKind;
use crate::analysis::engine::{Mode, Reserved};

/// What the library keeps a pointer for.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    /// The buffers of the streams that the program has not opened.
    Buffer,
    Environment,
    /// The name given to `openlog`.
    Log,
    /// The functions given to `fdevopen`.
    Putter,
    Getter,
}

/// The library's static objects, which threads and handlers share. The first are results, which the next call overwrites.
#[derive(Clone, Copy, Debug)]
pub enum Record {
    Calendar,
    Date,
    User,
    Group,
    Host,
    Service,
    Protocol,
    Conventions,
    Environment,
    Generator,
    Name,
    Options,
    Allocator,
}

const RECORD_SIZE: i64 = 128;

impl LibraryCall<'_, '_> {
    pub fn record(&self, which: Record) -> Value {
        Value::address(self.engine.reserved(Reserved::Calendar), which as i64 * RECORD_SIZE)
    }

    /// Shows other tasks the use of state that no lock guards and that the models do not otherwise keep.
    pub fn use_hidden_state(&mut self) -> Option<()> {
        let is_small = self.libc() != Libc::Glibc;
        let (record, mode) = match self.name {
            "getenv" | "localtime" | "localtime_r" | "mktime" | "tzset" => (Record::Environment, Mode::Read),
            "setenv" | "putenv" | "unsetenv" => (Record::Environment, Mode::Write),
            "drand48" | "lrand48" | "mrand48" | "srand48" => (Record::Generator, Mode::Write),
            "rand" | "srand" | "random" | "srandom" if is_small => (Record::Generator, Mode::Write),
            "ttyname" | "ptsname" | "getlogin" | "setlocale" => (Record::Name, Mode::Write),
            "getopt" | "getopt_long" | "getopt_long_only" => (Record::Options, Mode::Write),
            "malloc" | "calloc" | "realloc" | "free" | "strdup"
                if is_small && self.engine.library.stub("_malloc_lock").is_none() =>
            {
                (Record::Allocator, Mode::Write)
            }
            _ => return Some(()),
        };
        self.access(&self.record(record), &Value::int(1), mode).map(drop)
    }

    /// The size of what the result is declared to point to.
    pub fn result_size(&self) -> Option<u64> {
        self.engine.subject.function(self.function).signature.result.as_ref()?.pointee?.size
    }

    /// A string of any length that the program must not free. Like those of `argv`, it may be any other of them.
    pub fn library_string(&mut self) -> Value {
        let strings = self.engine.argument_strings();
        let state = self.state();
        // It is added even if it is there, since the result of this call may be reused where it is not.
        state.add(Block::strings(strings, &state.env));
        state.env.fresh(Scalar::Address(strings, 0))
    }

    /// A string of any length that the program must neither change nor free. Like a literal, it may share its place.
    pub fn constant_string(&mut self) -> Option<Value> {
        let site = self.engine.allocation_site();
        self.engine.library.special.insert(site, Special::Constant);
        let (chars, length) = (without_zero(&self.path.state, &any_byte()), self.fresh(any_length(self, 0))?);
        let string = new_string(self, &Output { prefix: Vec::new(), chars, length: length.clone() })?;
        let state = self.state();
        let mut block = state.block(state.env.set(&string).blocks().next()?)?.clone();
        (block.is_read_only, block.is_literal) = (true, true);
        state.insert(block);
        self.note_string(&string, &length).map(|()| string)
    }

    /// As [`LibraryCall::library_string`], in a buffer that an earlier call may have returned too.
    pub fn rewritten_string(&mut self) -> Value {
        let (string, strings) = (self.library_string(), self.engine.argument_strings());
        let state = self.state();
        state.scramble(strings, false);
        state.end_strings(strings);
        string
    }

    /// Memory of the library's whose size and life are not followed.
    pub fn untracked_memory(&mut self) -> Value {
        self.assume_here("the memory that this call returns is valid wherever the program accesses it, and is not given to `free`");
        // It may be a buffer that an earlier call has returned too.
        self.state().forget_outside_strings();
        self.path.state.env.fresh(super::objects::outside())
    }

    /// The value of a variable of the environment, which may lie in a string that `putenv` was given.
    pub fn environment_string(&mut self) -> Option<Value> {
        let slot = self.slot(Slot::Environment);
        if !self.use_kept(&slot).is_empty() {
            self.branch(|call| {
                let entry = call.path.state.env.fresh(call.without_null(&Value::Set(call.kept_at(&slot))));
                let text = call.resume_text(&entry)?;
                let start = call.fresh(Int::range(1, text.lengths(call).1.into()))?;
                Some(call.suffix(&text, &start, 0)?.place.pointer)
            });
        }
        self.constant_string()
    }

    /// Lets the variables of the library that the program declares change.
    pub fn disturb(&mut self, names: &[&str]) {
        for name in names {
            if let Some(block) = variable(self.engine, name, bitan_memory::CellType::BYTE) {
                self.state().scramble(block, false);
            }
        }
    }

    pub fn without_null(&self, pointer: &Value) -> Scalar {
        let env = &self.path.state.env;
        let mut set = env.set(pointer).to_pointer().into_owned();
        set.number = env.z().assume(Comparison::Ne, &set.number, &Int::constant(0)).0;
        set.into()
    }

    pub fn slot(&self, slot: Slot) -> Place {
        Place::at(self.engine.reserved(Reserved::Kept), slot as u64 * self.word().bits() / 8)
    }

    pub fn keep(&mut self, slot: Slot, pointer: &Value) {
        self.keep_at(&self.slot(slot), pointer);
    }

    /// Adds a pointer to those that a place holds.
    pub fn keep_at(&mut self, place: &Place, pointer: &Value) {
        let all = self.kept_at(place).join(self.path.state.env.set(pointer), &self.engine.context);
        let word = self.word();
        self.state().store(place, 0, word, Value::Set(all));
    }

    pub fn kept(&self, slot: Slot) -> Scalar {
        self.kept_at(&self.slot(slot))
    }

    fn kept_at(&self, place: &Place) -> Scalar {
        let all = self.path.state.summarize(place, 0, self.word());
        all.loose_set().cloned().unwrap_or(Scalar::Int(Int::constant(0)))
    }

    /// Checks that the objects whose addresses a place holds still exist, and returns them.
    pub fn use_kept(&mut self, place: &Place) -> Vec<BlockId> {
        let kept = self.kept_at(place);
        let blocks: Vec<BlockId> = kept.blocks().filter(|&block| block != BlockId::UNKNOWN).collect();
        let is_live =
            |&id: &BlockId| self.path.state.header(id).is_some_and(|block| block.life == Life::Live);
        if !blocks.iter().all(is_live) {
            let name = self.name;
            self.engine.alarm(self.site, AlarmKind::UseAfterFree, false, |_| {
                (
                    "the object may no longer exist",
                    format!("`{name}` uses memory that an earlier call has given to the library"),
                )
            });
        }
        blocks
    }
}
