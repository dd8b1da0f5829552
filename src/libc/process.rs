//! Starting other programs, waiting for them, and mapping memory.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{Space, Value};

use super::bytes::{any_byte, between, span};
use super::objects::{Special, int_cell, outside};
use super::{LibraryCall, Model, heap, model};
use crate::analysis::AlarmKind;
use crate::analysis::engine::{Mode, Reserved};

const LAST_PROCESS: i128 = 1 << 22;
const WNOHANG: u128 = 1;
const MAP_SHARED: u128 = 1;
const MAP_FIXED: u128 = 0x10;
const MAP_ANONYMOUS: u128 = 0x20;
const PROT_WRITE: u128 = 2;
const PAGE: i128 = 4096;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "execv" | "execvp" => model("pp", |call| execute(call, 1..2)),
        "execve" | "execvpe" => model("ppp", |call| execute(call, 1..3)),
        "execl" | "execlp" | "execle" => model("p", execute_list),
        "wait" => model("p", |call| wait(call, 0, false)),
        "waitpid" => model("ipi", |call| wait(call, 1, call.flag(2, WNOHANG) != Some(false))),
        "mmap" => model("piiiii", map),
        "munmap" => model("pi", unmap),
        _ => None,
    }
}

impl LibraryCall<'_, '_> {
    /// Whether a bit is set in an argument, if that is known.
    pub fn flag(&self, index: usize, bit: u128) -> Option<bool> {
        let (known, bits) = self.int(index).known_bits(16);
        (known & bit != 0).then_some(bits & bit != 0)
    }
}

/// Checks an array of strings that ends with a null pointer.
fn check_vector(call: &mut LibraryCall, vector: &Value) -> Option<()> {
    let word = call.word();
    let first = call.access_cell(vector, word, Mode::Read)?;
    if first.targets.iter().all(|(block, _)| *block == call.engine.reserved(Reserved::Arguments)) {
        return Some(());
    }
    let extents =
        first.targets.iter().filter_map(|(id, _)| Some(call.path.state.header(*id)?.extent() / word.bits()));
    let longest = extents.max().unwrap_or(0);
    /// Longer arrays are not walked.
    const MOST_WORDS: u64 = 1024;
    if longest > MOST_WORDS || first.may_be_elsewhere || call.leads_outside(vector) {
        call.trust_outside(
            vector,
            "the array that this call is given holds strings, and then a null pointer",
            "the array of strings may have no end",
        );
        return Some(());
    }
    call.branch(|call| {
        for index in 0..=longest {
            let at = call.path.state.env.offset(vector, &Value::int((index * word.bits() / 8).into()));
            let place = call.access_cell(&at, word, Mode::Read)?;
            let string = call.load(&place, word);
            call.assume(&string, Comparison::Ne, &Value::int(0))?;
            call.read_text(&string, None)?;
        }
        None
    });
    Some(())
}

/// These return only when they fail.
fn execute(call: &mut LibraryCall, vectors: std::ops::Range<usize>) -> Option<Value> {
    call.text(0)?;
    for index in vectors {
        call.unless_null(call.value(index), check_vector)?;
    }
    call.set_errno();
    Some(Value::int(-1))
}

fn execute_list(call: &mut LibraryCall) -> Option<Value> {
    let is_word = |index: &usize| call.width(*index).bits == call.word().width().bits;
    let end =
        (1..call.arguments.len()).take_while(is_word).find(|&index| call.value(index).as_i128() == Some(0));
    let after = end.map(|end| end + 1..end + 1 + usize::from(call.name == "execle"));
    let Some(after) = after.filter(|after| after.end <= call.arguments.len()) else {
        let last = call.value(call.arguments.len() - 1);
        call.fault(
            AlarmKind::InvalidArgument,
            false,
            "the list of arguments may not end with a null pointer",
            last,
        );
        return execute(call, 0..0);
    };
    (1..after.start).try_for_each(|index| call.optional_text(index))?;
    execute(call, after)
}

fn wait(call: &mut LibraryCall, status: usize, may_find_none: bool) -> Option<Value> {
    let int = int_cell(call.engine);
    call.also_fail(Value::int(-1));
    if may_find_none {
        call.also_return(Value::int(0));
    }
    call.unless_null(call.value(status), |call, status| {
        let place = call.access_cell(status, int, Mode::Write)?;
        call.store(&place, int, call.any_int().into());
        Some(())
    })?;
    call.input(Int::range(1, LAST_PROCESS))
}

fn map(call: &mut LibraryCall) -> Option<Value> {
    let length = call.value(1);
    call.also_fail(Value::Set(bitan_memory::Scalar::Int(Int::from_num(call.word().width().max()))));
    call.engine.counters.inputs += 1;
    if call.flag(3, MAP_FIXED) != Some(false) {
        call.assume_here("the memory that this call maps is valid wherever it is accessed, and replaces none that is in use");
        return Some(call.path.state.env.fresh(outside()));
    }
    call.assume(length, Comparison::Gt, &Value::int(0))?;
    let is_anonymous = call.flag(3, MAP_ANONYMOUS) == Some(true);
    if !is_anonymous || call.flag(3, MAP_SHARED) != Some(false) {
        call.assume_here("the memory that this call maps is all there, and no other process or mapping changes it between two reads that are not volatile");
    }
    if call.flag(2, PROT_WRITE) != Some(true) {
        call.assume_here("the memory that this call maps is accessed only as its protection allows");
    }
    // The rest of the last page is there too.
    let size = length.as_i128().map_or(length.clone(), |bytes| Value::int((bytes + PAGE - 1) / PAGE * PAGE));
    let memory = heap::allocate_special(call, &size, Value::int(0), Special::Mapping)?;
    if !is_anonymous {
        let (place, most) = (call.path.state.place_of(&memory, 0), span(&call.size(&size)).1);
        call.state().fill(&place, &any_byte().into(), &between(most, most));
    }
    Some(memory)
}

fn unmap(call: &mut LibraryCall) -> Option<Value> {
    let (set, length) = (call.path.state.env.set(call.value(0)).clone(), call.value(1));
    call.also_fail(Value::int(-1));
    for block in set.blocks().filter(|block| matches!(block.space(), Space::Heap | Space::Summary)) {
        if call.path.state.header(block).is_some() {
            let size = call.state().size_of(block);
            let missing = call.path.state.env.binary(IntOp::Sub, &size, length);
            let is_whole = set == bitan_memory::Scalar::Address(block, 0)
                && call.proves(&missing, Comparison::Lt, &Value::int(PAGE));
            call.state().free(block, is_whole);
        }
    }
    Some(Value::int(0))
}
