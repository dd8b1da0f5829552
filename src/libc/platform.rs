//! Which C library a target has, and the drivers that it expects from a program without an operating system.

use bitan_domains::{Int, Width};
use bitan_frontend::ir::{FunctionId, ScalarType, ValueType};
use bitan_frontend::target::Target;
use bitan_memory::{CellType, Scalar, Space, Value};

use super::LibraryCall;
use super::bytes::any_byte;
use super::kept::Slot;
use super::objects::{outside, variable};
use crate::analysis::convert::{unknown, width};
use crate::analysis::engine::{Argument, Mode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Libc {
    Glibc,
    Newlib,
    Avr,
}

impl Libc {
    pub fn of(target: &Target) -> Libc {
        match (target.linux, target.macros.contains_key("__AVR__")) {
            (true, _) => Libc::Glibc,
            (_, true) => Libc::Avr,
            _ => Libc::Newlib,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    In,
    Out,
}

/// For each `name`, newlib calls `_name`, which the program may define. All but the lock are system calls.
pub const STUBS: [&str; 16] = [
    "_malloc_lock",
    "read",
    "write",
    "open",
    "close",
    "lseek",
    "fstat",
    "stat",
    "isatty",
    "sbrk",
    "gettimeofday",
    "times",
    "getpid",
    "link",
    "unlink",
    "wait",
];

/// Where avr-libc's `FILE` has its members.
const AVR_FLAGS: i128 = 3;
const AVR_LENGTH: i128 = 6;
const AVR_PUT: i128 = 8;
const AVR_GET: i128 = 10;

impl LibraryCall<'_, '_> {
    pub fn libc(&self) -> Libc {
        self.engine.library.libc
    }

    /// The program's own function that this call hands its arguments to.
    pub fn stub(&self) -> Option<FunctionId> {
        let stub = self.engine.library.stub(self.name)?;
        let signature = &self.engine.subject.function(stub).signature;
        let bits = |ty: ValueType| match ty {
            ValueType::Scalar(ScalarType::Int(ty)) => Some(u64::from(ty.bits)),
            ValueType::Scalar(ScalarType::Pointer) => Some(self.word().bits()),
            _ => None,
        };
        let mut pairs = signature.parameters.iter().zip(self.arguments);
        (signature.parameters.len() <= self.arguments.len()
            && pairs.all(|(parameter, argument)| bits(parameter.ty) == bits(argument.ty)))
        .then_some(stub)
    }

    pub fn call_stub(&mut self, stub: FunctionId) -> Option<Value> {
        let parameters = &self.engine.subject.function(stub).signature.parameters;
        let convert = |(parameter, argument): (&bitan_frontend::ir::Parameter, &Argument)| {
            let value = match parameter.ty {
                ValueType::Scalar(ScalarType::Int(ty)) => {
                    self.path.state.env.wrap(argument.value.clone(), width(ty))
                }
                _ => argument.value.clone(),
            };
            Argument { ty: parameter.ty, value, site: None }
        };
        let arguments: Vec<Argument> = parameters.iter().zip(self.arguments).map(convert).collect();
        let state = self.path.state.clone();
        self.path.state = self.engine.call_back(state, stub, &arguments)?;
        let result = self.state().register(0);
        self.may_set_errno();
        Some(result)
    }

    /// Lists the program's stubs that the library calls on the way, and that are not followed there.
    pub fn trust_stubs(&mut self, names: &[&'static str]) {
        for name in names {
            if let Some(stub) = self.engine.library.stub(name) {
                self.engine.assume("stub", stub.0.into(), || {
                    format!("when the C library calls `_{name}`, that has no fault and changes nothing that the program uses")
                });
            }
        }
    }

    /// avr-libc keeps its standard streams in an array that the program sets.
    pub fn standard_stream(&mut self, number: i64) -> Option<Value> {
        let Some(streams) = variable(self.engine, "__iob", self.word()) else {
            return Some(Value::Set(outside()));
        };
        let place = self.access_cell(&Value::address(streams, 2 * number), self.word(), Mode::Read)?;
        Some(self.load(&place, self.word()))
    }

    /// Runs the program's functions that move the bytes of a stream, any number of times.
    pub fn run_drivers(&mut self, stream: &Value, flow: Flow) {
        let drivers = match self.libc() {
            Libc::Glibc => return,
            Libc::Newlib => {
                self.trust_stubs(&["fstat", "isatty", "lseek", "sbrk"]);
                self.engine
                    .library
                    .stub(if flow == Flow::In { "read" } else { "write" })
                    .into_iter()
                    .collect()
            }
            Libc::Avr => self.avr_drivers(stream, flow),
        };
        if drivers.is_empty() {
            return;
        }
        let (state, libc) = (self.path.state.clone(), self.libc());
        let given = match libc {
            Libc::Avr => self.without_null(stream),
            _ => outside(),
        };
        self.path.state = self.engine.repeat(state, &drivers, |engine, state, &driver| {
            let argument = |(index, parameter): (usize, &bitan_frontend::ir::Parameter)| {
                let set = match parameter.ty {
                    // A descriptor comes first, and a count last.
                    ValueType::Scalar(ScalarType::Int(ty)) if libc == Libc::Newlib => {
                        let all = Int::any(Width { signed: true, ..width(ty) });
                        Scalar::Int(state.env.z().clamp(&all, (index > 0).into(), i128::MAX))
                    }
                    ValueType::Scalar(ty) if ty != ScalarType::Pointer => unknown(ty),
                    _ => given.clone(),
                };
                Argument { ty: parameter.ty, value: state.env.fresh(set), site: None }
            };
            let parameters = &engine.subject.function(driver).signature.parameters;
            let arguments: Vec<Argument> = parameters.iter().enumerate().map(argument).collect();
            engine.call_back(state, driver, &arguments)
        });
    }

    /// The `put` or `get` functions of a stream, whose flags and count change too.
    fn avr_drivers(&mut self, stream: &Value, flow: Flow) -> Vec<FunctionId> {
        let (word, stream) = (self.word(), self.path.state.env.fresh(self.without_null(stream)));
        let (offset, slot) = if flow == Flow::In { (AVR_GET, Slot::Getter) } else { (AVR_PUT, Slot::Putter) };
        let opened = self.kept(slot);
        let state = self.state();
        let [function, flags, length] = [(offset, 2), (AVR_FLAGS, 1), (AVR_LENGTH, 2)]
            .map(|(offset, bytes)| state.place_of(&state.env.offset(&stream, &Value::int(offset)), bytes));
        let own = state.summarize(&function, 0, word);
        state.fill(&flags, &any_byte().into(), &Int::range(0, 1));
        state.fill(&length, &any_byte().into(), &Int::range(0, 2));
        let blocks = own.loose_set().into_iter().chain([&opened]).flat_map(Scalar::blocks);
        let functions = blocks.filter(|block| block.space() == Space::Function);
        functions.map(|block| FunctionId(block.index())).collect()
    }
}

/// `fdevopen`, which makes a stream of two functions.
pub fn open_device(call: &mut LibraryCall) -> Option<Value> {
    super::heap::may_fail(call, Value::int(0));
    call.keep(Slot::Putter, call.value(0));
    call.keep(Slot::Getter, call.value(1));
    let word: CellType = call.word();
    // It becomes each standard stream that is still null.
    for number in 0..3 {
        if let Some(streams) = variable(call.engine, "__iob", word) {
            let old = call.standard_stream(number)?;
            let either = call.path.state.env.set(&old).join(&outside(), &call.engine.context);
            let place = call.access_cell(&Value::address(streams, 2 * number), word, Mode::Write)?;
            call.store(&place, word, Value::Set(either));
        }
    }
    Some(call.path.state.env.fresh(outside()))
}
