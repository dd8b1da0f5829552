//! The pointers that each thread keeps for itself: the values of its keys, its clean-up handlers, and the
//! locks that it holds at addresses which are not constant. They lie in a reserved block.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_frontend::ir::{Expr, FunctionId, Operand, Program, StatementKind};
use bitan_memory::{Block, BlockId, Frame, PointerPair, Scalar, Space, State, Truth, Value};

use super::call_graph::{constant_in, function_in};
use super::guard::{Guard, Lock};
use crate::analysis::Site;
use crate::analysis::engine::{Argument, Engine};

/// Places in the block, in words.
const ELEMENT_LOCKS: std::ops::Range<u64> = 0..2;
const CLEANUP_DEPTH: u64 = 2;
const FIRST_CLEANUP: u64 = 3;
const DEEPEST_CLEANUP: u64 = 8;
const FIRST_KEY: u64 = FIRST_CLEANUP + 2 * DEEPEST_CLEANUP;

/// A call that creates a key in a global variable. Its place among those calls is the key.
#[derive(Debug)]
pub(super) struct Key {
    pub site: Site,
    destructor: Option<FunctionId>,
}

pub(super) fn find_keys(program: &Program) -> Vec<Key> {
    let mut keys = Vec::new();
    for (function, body) in (0..)
        .map(FunctionId)
        .zip(&program.functions)
        .filter_map(|(id, function)| Some((id, function.body.as_deref()?)))
    {
        for statement in body.nodes.iter().flat_map(|node| &node.statements) {
            if let StatementKind::Call(call) = &statement.kind
                && function_in(&call.callee).is_some_and(|id| {
                    matches!(&*program.functions[id.index()].name, "pthread_key_create" | "tss_create")
                })
                && let [Operand::Scalar(_, Expr::Global(_)), Operand::Scalar(_, destructor)] =
                    &call.arguments[..]
                && (function_in(destructor).is_some() || constant_in(destructor) == Some(0))
            {
                keys.push(Key {
                    site: Site { function, id: statement.site },
                    destructor: function_in(destructor),
                });
            }
        }
    }
    keys
}

pub(super) struct ThreadData<'e, 'a> {
    pub engine: &'e mut Engine<'a>,
    pub state: &'e mut State,
}

impl ThreadData<'_, '_> {
    /// Gives the state the block, with nothing in it.
    pub fn reset(&mut self) {
        let words = FIRST_KEY + self.engine.subject.concurrency.keys.len() as u64;
        let size = Value::int((words * self.engine.context.machine.pointer_cell().bits() / 8).into());
        self.state.insert(Block::new(self.engine.thread_data_block(), size, Value::int(0), &self.state.env));
    }

    fn get(&mut self, place: u64) -> Value {
        let word = self.engine.context.machine.pointer_cell();
        self.state.load_at(self.engine.thread_data_block(), place * word.bits(), word)
    }

    fn set(&mut self, place: u64, value: Value) {
        let word = self.engine.context.machine.pointer_cell();
        self.state.store_at(self.engine.thread_data_block(), place * word.bits(), word, value);
    }

    /// The place of a key that is followed.
    fn place_of(&self, key: &Value) -> Option<u64> {
        let (block, index) = self.state.env.set(key).single_target()?;
        let index =
            u64::try_from(index.as_i128()?).ok().filter(|_| block == self.engine.thread_data_block())?;
        (index < self.engine.subject.concurrency.keys.len() as u64).then_some(FIRST_KEY + index)
    }

    pub fn specific(&mut self, key: &Value) -> Option<Value> {
        self.place_of(key).map(|place| self.get(place))
    }

    /// Returns whether the key is surely one that is followed. Any that it may be may get the value.
    pub fn set_specific(&mut self, key: &Value, value: &Value) -> bool {
        if let Some(place) = self.place_of(key) {
            self.set(place, value.clone());
            return true;
        }
        for place in (FIRST_KEY..).take(self.engine.subject.concurrency.keys.len()) {
            let old = self.get(place);
            let either = self.state.env.set(&old).join(self.state.env.set(value), &self.engine.context);
            self.set(place, Value::Set(either));
        }
        false
    }

    /// `None` if the handlers are too many to follow.
    pub fn push_cleanup(&mut self, handler: &Value, argument: &Value) -> Option<()> {
        let depth = self
            .get(CLEANUP_DEPTH)
            .as_i128()
            .map(|depth| depth as u64)
            .filter(|&depth| depth < DEEPEST_CLEANUP)?;
        self.set(FIRST_CLEANUP + 2 * depth, handler.clone());
        self.set(FIRST_CLEANUP + 2 * depth + 1, argument.clone());
        self.set(CLEANUP_DEPTH, Value::int((depth + 1).into()));
        Some(())
    }

    /// The latest handler and its argument, if there surely is one.
    pub fn pop_cleanup(&mut self) -> Option<[Value; 2]> {
        let depth = (self.get(CLEANUP_DEPTH).as_i128()? as u64).checked_sub(1)?;
        self.set(CLEANUP_DEPTH, Value::int(depth.into()));
        Some([0, 1].map(|part| {
            let value = self.get(FIRST_CLEANUP + 2 * depth + part);
            self.set(FIRST_CLEANUP + 2 * depth + part, Value::int(0));
            value
        }))
    }

    /// Calls one of some functions, or with `is_optional` none.
    fn call_one_of(&mut self, functions: &[FunctionId], value: &Value, is_optional: bool) -> Option<()> {
        let (registers, mut all) =
            (std::mem::take(&mut self.state.registers), is_optional.then(|| self.state.fork()));
        let ty = bitan_frontend::ir::ValueType::Scalar(bitan_frontend::ir::ScalarType::Pointer);
        for &function in functions {
            let mut state = self.state.fork();
            if is_optional && !state.env.assume(Comparison::Ne, true, value, &Value::int(0)) {
                continue;
            }
            let Some(mut after) =
                self.engine.call_back(state, function, &[Argument { ty, value: value.clone(), site: None }])
            else {
                continue;
            };
            after.registers = Default::default();
            match &mut all {
                Some(all) => self.engine.join_into(all, &after, Frame { types: &[], live: None }),
                none => *none = Some(after),
            }
        }
        *self.state = all?;
        self.state.registers = registers;
        Some(())
    }

    pub fn run_cleanups(&mut self) -> Option<()> {
        if !self.engine.subject.concurrency.has_threads {
            return Some(());
        }
        while let Some([handler, argument]) = self.pop_cleanup() {
            let blocks =
                self.state.env.set(&handler).blocks().filter(|block| block.space() == Space::Function);
            self.call_one_of(
                &blocks.map(|block| FunctionId(block.index())).collect::<Vec<_>>(),
                &argument,
                false,
            )?;
        }
        if self.get(CLEANUP_DEPTH).as_i128().is_none() {
            self.engine.give_up("it is not known which clean-up handlers this runs");
        }
        Some(())
    }

    /// A destructor may set keys again, and POSIX then goes round them at most this often.
    pub fn run_destructors(&mut self) -> Option<()> {
        const ROUNDS: usize = 4;
        let keys = (FIRST_KEY..).zip(&self.engine.subject.concurrency.keys);
        for (place, key) in std::iter::repeat_n(keys, ROUNDS).flatten() {
            let value = self.get(place);
            let Some(destructor) = key.destructor.filter(|_| value.as_i128() != Some(0)) else { continue };
            self.set(place, Value::int(0));
            let may_be_null = self.state.env.set(&value).to_pointer().number.contains(0);
            let state = &mut *self.state;
            self.engine.as_if_at(key.site, |engine| {
                ThreadData { engine, state }.call_one_of(&[destructor], &value, may_be_null)
            })?;
        }
        Some(())
    }

    pub fn note_lock(&mut self, pointer: &Value) {
        let world = self.engine.world_mut();
        world.must_start_over |= !std::mem::replace(&mut world.has_element_locks, true);
        if let Some(place) = ELEMENT_LOCKS.clone().find(|&place| self.get(place).as_i128() == Some(0)) {
            self.set(place, pointer.clone());
        }
    }

    /// Forgets each lock that this may be.
    pub fn note_unlock(&mut self, pointer: &Value) {
        for place in ELEMENT_LOCKS.filter(|_| self.engine.world().has_element_locks).collect::<Vec<_>>() {
            let held = self.get(place);
            let is_near = |block| {
                self.state.env.set(pointer).blocks().any(|other| other == block || other == BlockId::UNKNOWN)
            };
            if self.state.env.set(&held).blocks().any(is_near) {
                self.set(place, Value::int(0));
            }
        }
    }

    /// How far from an address the locks that are held surely lie. Two accesses at the same address with
    /// the same distance hold the same lock, whichever element that is.
    pub fn distances_to_locks(&mut self, guard: &Guard, pointer: &Value) -> Vec<i64> {
        let fixed =
            guard.holds.iter().filter(|hold| !hold.is_for_reading).filter_map(|hold| match hold.lock {
                Lock::Object(block, offset) => Some(Value::address(block, offset)),
                _ => None,
            });
        let locks: Vec<Value> = fixed.chain(ELEMENT_LOCKS.map(|place| self.get(place))).collect();
        let state = &*self.state;
        let distance = |lock: &Value| {
            matches!(state.env.set(lock), Scalar::Address(..) | Scalar::Pointer(_)).then_some(())?;
            let PointerPair::Offsets(own, theirs) = state.pair(pointer, lock) else { return None };
            let least = |offset| state.env.int(offset).bounds().map(|(low, _)| low);
            let distance = least(&theirs)? - least(&own)?;
            let moved = state.env.binary(IntOp::Add, &own, &Value::int(distance));
            let is_sure = state.env.int(&state.env.binary(IntOp::Sub, &theirs, &own))
                == Int::constant(distance)
                || state.env.clone().prove(Comparison::Eq, &moved, &theirs) == Truth::Always;
            is_sure.then_some(distance as i64)
        };
        locks.iter().filter_map(distance).collect()
    }
}

impl<'a> Engine<'a> {
    /// It comes after the last reserved block, and the program never gets its address.
    pub(super) fn thread_data_block(&self) -> BlockId {
        BlockId::new(Space::Static, self.control().index() + 1, self.control().align())
    }

    pub(super) fn thread_data<'e>(&'e mut self, state: &'e mut State) -> ThreadData<'e, 'a> {
        ThreadData { engine: self, state }
    }
}
