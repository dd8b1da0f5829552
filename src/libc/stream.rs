//! Streams. An open one is a block that `fclose` frees, and that holds the addresses of its buffers.

use bitan_domains::{Comparison, Int};
use bitan_memory::{BlockId, Place, Space, Terminator, Value};

use super::kept::Slot;
use super::objects::{Handle, OPAQUE_SIZE, Special};
use super::platform::{self, Flow, Libc};
use super::{LibraryCall, Model, heap, model};
use crate::analysis::AlarmKind;
use crate::analysis::engine::Mode;

/// Where in its block a stream has the memory that it writes, and the memory that it only reads.
const WRITTEN: i128 = OPAQUE_SIZE - 8;
const READ: i128 = OPAQUE_SIZE - 16;
/// Where in its block a directory has the latest entry.
const ENTRY: u64 = 64;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "fopen" | "popen" => model("pp", |call| {
            call.text(0)?;
            check_mode(call, 1).and_then(|_| open(call))
        }),
        "fdopen" => model("ip", |call| check_mode(call, 1).and_then(|_| open(call))),
        "tmpfile" => model("", open),
        "freopen" => model("ppp", reopen),
        "fmemopen" => model("pip", open_memory),
        "open_memstream" => model("pp", |call| {
            call.access_pointee(0, Mode::Write)?;
            call.access_pointee(1, Mode::Write)?;
            call.assume_here("the buffer of this stream is valid wherever it is accessed");
            let stream = open(call)?;
            (0..2).for_each(|index| attach(call, &stream, WRITTEN, call.value(index)));
            Some(stream)
        }),
        "fdevopen" => model("pp", platform::open_device),
        "fclose" | "pclose" => model("p", close),
        "fflush" => model("p", |call| {
            let (stream, null) = (call.value(0), Value::int(0));
            call.when(stream, Comparison::Eq, &null, flush_all)?;
            call.unless_null(stream, |call, _| call.transfer(Channel::Argument(0), Flow::Out))?;
            call.may_set_errno();
            call.fresh(Int::range(-1, 0))
        }),
        "setbuf" => model("pp", |call| {
            let size = if call.libc() == Libc::Glibc { 8192 } else { 1024 };
            set_buffer(call, &Value::int(size)).map(|()| Value::Uninit)
        }),
        "setbuffer" => model("ppi", |call| set_buffer(call, call.value(2)).map(|()| Value::Uninit)),
        "setvbuf" => {
            model("ppii", |call| set_buffer(call, call.value(3)).and_then(|()| call.input(call.any_int())))
        }
        _ => None,
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Channel {
    Argument(usize),
    /// 0 for `stdin`, 1 for `stdout` and 2 for `stderr`.
    Standard(i64),
}

impl LibraryCall<'_, '_> {
    /// Checks that an argument is an open stream, which may use its buffers.
    pub fn stream(&mut self, index: usize) -> Option<()> {
        let place = self.access(self.value(index), &Value::int(1), Mode::Read)?;
        // The other libraries let a program make a `FILE` of its own.
        if self.libc() == Libc::Glibc && !place.targets.iter().all(|(block, _)| may_suit(self, *block)) {
            let message = "this may not be a stream of the kind that the function takes";
            self.fault(AlarmKind::InvalidArgument, false, message, self.value(index));
        }
        use_buffers(self, self.value(index));
        Some(())
    }

    /// Covers all that moving bytes through a stream does, besides moving them.
    pub fn transfer(&mut self, channel: Channel, flow: Flow) -> Option<()> {
        let stream = match channel {
            Channel::Argument(index) => self.stream(index).map(|()| self.value(index).clone())?,
            Channel::Standard(number) => {
                let stream = self.standard_stream(number)?;
                use_buffers(self, &stream);
                stream
            }
        };
        self.run_drivers(&stream, flow);
        self.may_set_errno();
        Some(())
    }
}

fn kind_of(call: &LibraryCall, block: BlockId) -> Option<Handle> {
    matches!(block.space(), Space::Heap | Space::Summary).then_some(())?;
    match call.engine.library.special.get(&call.engine.context.heap_site(block))? {
        Special::Handle(kind) => Some(*kind),
        _ => None,
    }
}

fn is_opened(call: &LibraryCall, block: BlockId) -> bool {
    kind_of(call, block).is_some()
}

/// The kind that the running function opens, closes or works on.
fn kind_in_use(call: &LibraryCall) -> Handle {
    match call.name {
        "popen" | "pclose" => Handle::Pipe,
        name if name.contains("dir") => Handle::Directory,
        name if name.contains("addr") => Handle::List,
        _ => Handle::File,
    }
}

/// Whether a block may be what the running function takes. One from outside the program may be anything.
fn may_suit(call: &LibraryCall, block: BlockId) -> bool {
    match (kind_of(call, block), block.space()) {
        (Some(Handle::Pipe), _) if kind_in_use(call) == Handle::File => call.name != "fclose",
        (Some(kind), _) => kind == kind_in_use(call),
        (None, Space::Static) => call
            .engine
            .subject
            .program
            .globals
            .get(block.index() as usize)
            .is_none_or(|it| it.initializer.is_none()),
        (None, _) if call.engine.context.is_declared(block) => false,
        (None, _) => call.engine.is_from_outside(block) || !call.engine.is_allocated(block),
    }
}

/// Where a stream keeps addresses. All that the program has not opened share one place.
fn slots(call: &LibraryCall, stream: &Value, offset: i128) -> Vec<Place> {
    let slot = |block: BlockId| match is_opened(call, block) {
        true => {
            let place = call.path.state.place_of(&Value::address(block, offset as i64), 8);
            (!place.targets.is_empty()).then_some(place)
        }
        false => (offset == WRITTEN).then(|| call.slot(Slot::Buffer)),
    };
    call.path.state.env.set(stream).blocks().filter_map(slot).collect()
}

fn attach(call: &mut LibraryCall, stream: &Value, offset: i128, memory: &Value) {
    slots(call, stream, offset).iter().for_each(|slot| call.keep_at(slot, memory));
}

fn use_buffers(call: &mut LibraryCall, stream: &Value) {
    for slot in slots(call, stream, READ) {
        call.use_kept(&slot);
    }
    for slot in slots(call, stream, WRITTEN) {
        call.use_kept(&slot).into_iter().for_each(|block| call.state().scramble(block, true));
    }
}

fn flush_all(call: &mut LibraryCall) -> Option<()> {
    for block in call.path.state.heap_blocks() {
        if is_opened(call, block.id) {
            use_buffers(call, &Value::address(block.id, 0));
        }
    }
    call.transfer(Channel::Standard(1), Flow::Out)
}

fn set_buffer(call: &mut LibraryCall, size: &Value) -> Option<()> {
    call.stream(0)?;
    call.may_set_errno();
    call.unless_null(call.value(1), |call, buffer| {
        let place = call.access(buffer, size, Mode::Write)?;
        if place.targets.iter().any(|(block, _)| block.space() != Space::Static) {
            call.assume_here("this buffer still exists when the program ends, or its stream has been closed");
        }
        attach(call, call.value(0), WRITTEN, buffer);
        Some(())
    })
}

/// Returns whether the stream is only read.
fn check_mode(call: &mut LibraryCall, index: usize) -> Option<bool> {
    let modes = call.text(index)?.choices(call);
    if modes.iter().flatten().any(|mode| !matches!(mode[..], [b'r' | b'w' | b'a', ..])) {
        let message = "the mode does not start with `r`, `w` or `a`";
        call.fault(AlarmKind::InvalidArgument, false, message, call.value(index));
    }
    Some(modes.is_some_and(|modes| modes.iter().all(|mode| mode.starts_with(b"r") && !mode.contains(&b'+'))))
}

pub fn open(call: &mut LibraryCall) -> Option<Value> {
    call.engine.counters.inputs += 1;
    call.trust_stubs(&["open"]);
    call.also_fail(Value::int(0));
    new_handle(call)
}

/// A block of the library's, which only the function that closes it may free.
pub fn new_handle(call: &mut LibraryCall) -> Option<Value> {
    let special = Special::Handle(kind_in_use(call));
    let handle = heap::allocate_special(call, &Value::int(OPAQUE_SIZE), Value::Unknown, special)?;
    let (word, state) = (call.word(), call.state());
    for offset in [READ, WRITTEN] {
        let slot = state.place_of(&state.env.offset(&handle, &Value::int(offset)), 8);
        state.store(&slot, 0, word, Value::int(0));
    }
    Some(handle)
}

fn open_memory(call: &mut LibraryCall) -> Option<Value> {
    let (mode, offset) = if check_mode(call, 2)? { (Mode::Read, READ) } else { (Mode::Write, WRITTEN) };
    call.unless_null(call.value(0), |call, memory| call.access(memory, call.value(1), mode).map(drop))?;
    let stream = open(call)?;
    attach(call, &stream, offset, call.value(0));
    use_buffers(call, &stream);
    Some(stream)
}

fn reopen(call: &mut LibraryCall) -> Option<Value> {
    call.optional_text(0)?;
    check_mode(call, 1)?;
    call.trust_stubs(&["open", "close"]);
    call.transfer(Channel::Argument(2), Flow::Out)?;
    // The old stream is closed even if the new one does not open.
    call.branch(|call| {
        release(call, call.value(2));
        call.set_errno();
        Some(Value::int(0))
    });
    Some(call.value(2).clone())
}

/// Frees a block from [`new_handle`].
pub fn release(call: &mut LibraryCall, handle: &Value) {
    let set = call.path.state.env.set(handle).clone();
    for block in set.blocks().filter(|&block| is_opened(call, block)).collect::<Vec<_>>() {
        call.state().free(block, set.single_target().is_some());
    }
}

pub fn close(call: &mut LibraryCall) -> Option<Value> {
    call.trust_stubs(&["close"]);
    call.transfer(Channel::Argument(0), Flow::Out)?;
    if call.path.state.env.set(call.value(0)).blocks().any(|block| !is_opened(call, block)) {
        call.assume_here("the stream that is closed here is not used again");
    }
    release(call, call.value(0));
    call.input(Int::range(-1, if call.name == "pclose" { 0xffff } else { 0 }))
}

/// `readdir`, whose result lies in the block of its directory and ends with a name.
pub fn next_entry(call: &mut LibraryCall) -> Option<Value> {
    const LONGEST_NAME: u64 = 255;
    let (directory, size) = (call.value(0), call.result_size());
    // Where glibc's `struct dirent` has the name, with file offsets of 64 and of 32 bits.
    let name =
        size.and_then(|size| [(280, 19), (276, 19), (268, 11)].into_iter().find(|(known, _)| *known == size));
    let own = call.path.state.place_of(directory, 0).exact().filter(|&(block, _)| is_opened(call, block));
    let Some(((size, name), (block, _))) = name.zip(own) else { return Some(call.untracked_memory()) };
    let entry = Value::address(block, ENTRY as i64);
    call.fill_raw(&entry, &Value::int(size.into()))?;
    let low = ENTRY + name;
    call.state().set_terminator(block, Terminator { low, high: low + LONGEST_NAME, is_filled: true });
    Some(entry)
}
