//! What surrounds a run: where its unknown values come from, and who watches it.

use std::collections::VecDeque;
use std::fmt;

use bitan_frontend::ir::{CompareOp, FunctionId, GlobalId, IntType, LocalId, NodeId, Program, ScalarType};

use crate::analysis::{AlarmKind, Site};

/// A value as the world outside the program sees it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Number {
    Int(i128),
    Float(f64),
}

impl Number {
    pub fn to_f64(self) -> f64 {
        match self {
            // The narrow conversion is one instruction.
            Number::Int(int) => i64::try_from(int).map_or_else(|_| int as f64, |narrow| narrow as f64),
            Number::Float(float) => float,
        }
    }

    /// Truncates, and saturates.
    pub fn to_int(self) -> i128 {
        match self {
            Number::Int(int) => int,
            Number::Float(float) => float as i128,
        }
    }

    /// `self - other`, rounded only after the subtraction.
    pub fn minus(self, other: Number) -> f64 {
        match (self, other) {
            (Number::Int(left), Number::Int(right)) => Number::Int(left.saturating_sub(right)).to_f64(),
            _ => self.to_f64() - other.to_f64(),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Int(int) => write!(out, "{int}"),
            Number::Float(float) if float.is_nan() => out.write_str("nan"),
            Number::Float(float) => write!(out, "{float:?}"),
        }
    }
}

/// Where an unknown value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// A volatile global, or one that no file defines.
    Global(GlobalId),
    Local(FunctionId, LocalId),
    /// A volatile read of an object without a name.
    Object,
    Device(u64),
    /// What a function without a body gives.
    Result(FunctionId),
    /// The address that an allocator returns: 0 when it fails, and otherwise 1.
    Allocation(FunctionId),
    /// A parameter of an entry, by position.
    Argument(FunctionId, usize),
}

impl Source {
    /// The name of the variable, register or function.
    pub fn name(self, program: &Program) -> String {
        let name = match self {
            Source::Global(global) => program.globals[global.index()].name.as_ref(),
            Source::Local(function, local) => {
                let body = program.functions[function.index()].body.as_ref();
                body.and_then(|body| body.locals[local.index()].name.as_ref())
            }
            Source::Argument(function, position) => super::input::parameter_name(program, function, position),
            Source::Object => None,
            Source::Device(address) => return format!("{address:#x}"),
            Source::Result(function) | Source::Allocation(function) => {
                return program.functions[function.index()].name.clone();
            }
        };
        name.map_or_else(|| "a volatile object".to_owned(), |name| name.text.clone())
    }
}

/// The run needs an unknown value.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub source: Source,
    pub site: Site,
    /// A hash of the site and of the calls that led to it.
    pub context: u64,
    pub ty: ScalarType,
    /// Both included. Infinite bounds allow NaN too.
    pub bounds: (Number, Number),
    /// The least surprising answer, such as what a volatile variable was last given.
    pub usual: Number,
}

impl Request {
    /// The allowed value that is nearest to `number`.
    pub fn fit(&self, number: Number) -> Number {
        super::input::fit(self.ty, self.bounds, number)
    }
}

/// A number, and the input that it is an unchanged copy of.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub number: Number,
    /// Counted from 0. The trace is lost in memory.
    pub input: Option<usize>,
}

/// The test that decided a branch.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub op: CompareOp,
    pub left: Traced,
    pub right: Traced,
    pub holds: bool,
}

/// Answers a run's requests, and may watch it.
pub trait Environment {
    /// The machine fits the answer to the request. `None` ends the run as inconclusive.
    fn input(&mut self, request: &Request) -> Option<Number>;

    /// Bytes written to the standard output.
    fn output(&mut self, _bytes: &[u8]) {}

    /// Whether the run goes on past this fault, which has a defined result.
    fn tolerates(&self, _site: Site, _kind: AlarmKind) -> bool {
        false
    }

    /// A wrap into `ty` has changed a value. Called only in an audit.
    fn wrapped(&mut self, _site: Site, _ty: IntType) {}

    /// A branch ends `node`. Called only while the machine is watched.
    fn branched(&mut self, _function: FunctionId, _node: NodeId, _test: &Comparison) {}

    /// A `switch` ends `node` and goes to `target`. Called only while the machine is watched.
    fn switched(&mut self, _function: FunctionId, _node: NodeId, _value: Traced, _target: NodeId) {}

    /// A watched site is about to be checked. It fails when a margin comes down to zero; a site has
    /// one margin for each way to fail, and they are infinite where there is no measure.
    fn approached(&mut self, _site: Site, _margins: [f64; 2]) {}
}

/// Gives a fixed list of inputs, and keeps the output.
#[derive(Debug, Default)]
pub struct Script {
    pub inputs: VecDeque<Number>,
    pub output: Vec<u8>,
}

impl Environment for Script {
    fn input(&mut self, _: &Request) -> Option<Number> {
        self.inputs.pop_front()
    }

    fn output(&mut self, bytes: &[u8]) {
        self.output.extend_from_slice(bytes);
    }
}
