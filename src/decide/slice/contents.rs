//! The bytes of an object, as the history of its writes. Gates are made only for the bytes that are read, so the size
//! of an object costs nothing.

use std::ops::Range;
use std::rc::Rc;

use bitan_circuits::{Bit, Circuit, Word};
use bitan_frontend::ir::{GlobalId, InitialValue, Program, ScalarType};
use rustc_hash::FxHashMap;

use super::path::Value;

/// A read of an initialiser at an offset with more unknown bits than this gives any value.
const MOST_TABLE_BITS: usize = 11;

/// An index into [`Layers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Contents(usize);

#[derive(Clone, Debug)]
enum Layer {
    /// With whether its bytes are initialised.
    Unknown(Bit),
    Initial(GlobalId),
    Filled(Word),
    Bytes(Rc<[Value]>),
    Either(Bit, Contents, Contents),
    Patched(Rc<Patch>),
}

/// `size` bytes from `from` in `source` stand at `at`, over what is `below`.
#[derive(Debug)]
struct Patch {
    below: Contents,
    at: Word,
    size: Word,
    source: Contents,
    from: Word,
    /// The offsets that it covers, if they are constant.
    span: Option<Range<i128>>,
}

pub struct Layers<'a> {
    circuit: &'a Circuit,
    program: &'a Program,
    all: Vec<Layer>,
    bytes: FxHashMap<(Contents, Word), Value>,
    pub work: u64,
}

impl<'a> Layers<'a> {
    pub fn new(circuit: &'a Circuit, program: &'a Program) -> Layers<'a> {
        Layers { circuit, program, all: Vec::new(), bytes: FxHashMap::default(), work: 0 }
    }

    fn add(&mut self, layer: Layer) -> Contents {
        self.work += 1;
        self.all.push(layer);
        Contents(self.all.len() - 1)
    }

    pub fn unknown(&mut self, is_initialized: Bit) -> Contents {
        self.add(Layer::Unknown(is_initialized))
    }

    pub fn initial(&mut self, global: GlobalId) -> Contents {
        let is_zero = self.program.globals[global.index()].initializer.as_ref().is_some_and(Vec::is_empty);
        self.add(if is_zero { Layer::Filled(Word::int(0)) } else { Layer::Initial(global) })
    }

    pub fn filled(&mut self, byte: Word) -> Contents {
        self.add(Layer::Filled(byte))
    }

    /// The `size` bytes of a value, in the target's order.
    pub fn scalar(&mut self, value: &Value, size: usize) -> Contents {
        let byte = |at| Value { word: value.word.field(8 * self.significance(at, size), 8), ..value.clone() };
        self.add(Layer::Bytes((0..size).map(byte).collect()))
    }

    pub fn either(&mut self, test: Bit, if_true: Contents, if_false: Contents) -> Contents {
        if if_true == if_false { if_true } else { self.add(Layer::Either(test, if_true, if_false)) }
    }

    pub fn patched(
        &mut self,
        below: Contents,
        at: &Word,
        size: Word,
        (source, from): (Contents, Word),
    ) -> Contents {
        let span = at.as_i128().zip(size.as_i128()).map(|(at, size)| at..at + size);
        self.add(Layer::Patched(Rc::new(Patch { below, at: at.clone(), size, source, from, span })))
    }

    /// The unsigned number that `size` bytes spell.
    pub fn read(&mut self, contents: Contents, offset: &Word, size: usize) -> Value {
        let mut bytes: Vec<Value> = (0..size)
            .map(|at| self.byte(contents, self.circuit.add(offset, &Word::int(at as i128))))
            .collect();
        if self.program.target.big_endian {
            bytes.reverse();
        }
        Value {
            word: Word::unsigned(bytes.iter().flat_map(|byte| (0..8).map(|at| byte.word.bit(at)))),
            is_initialized: self.circuit.all(bytes.iter().map(|byte| byte.is_initialized)),
        }
    }

    fn significance(&self, at: usize, size: usize) -> usize {
        if self.program.target.big_endian { size - 1 - at } else { at }
    }

    fn select(&self, test: Bit, a: &Value, b: &Value) -> Value {
        Value {
            word: self.circuit.select(test, &a.word, &b.word),
            is_initialized: self.circuit.select_bit(test, a.is_initialized, b.is_initialized),
        }
    }

    fn byte(&mut self, mut contents: Contents, offset: Word) -> Value {
        let constant = offset.as_i128();
        while let (Layer::Patched(patch), Some(offset)) = (&self.all[contents.0], constant)
            && patch.span.as_ref().is_some_and(|span| !span.contains(&offset))
        {
            contents = patch.below;
            self.work += u64::from(contents.0.is_multiple_of(16));
        }
        if let Some(known) = self.bytes.get(&(contents, offset.clone())) {
            return known.clone();
        }
        self.work += super::WORK_PER_OPERATION;
        let byte = match self.all[contents.0].clone() {
            Layer::Unknown(is_initialized) => {
                Value { word: self.circuit.free_word(8, false), is_initialized }
            }
            Layer::Filled(byte) => byte.into(),
            Layer::Initial(global) => {
                let size = self.program.globals[global.index()].size.unwrap_or(0);
                self.look_up(&offset, size, &|at| self.initial_byte(global, at))
            }
            Layer::Bytes(bytes) => {
                self.look_up(&offset, bytes.len() as u64, &|at| Some(bytes[at as usize].clone()))
            }
            Layer::Either(test, a, b) => {
                let (a, b) = (self.byte(a, offset.clone()), self.byte(b, offset.clone()));
                self.select(test, &a, &b)
            }
            Layer::Patched(patch) => self.patched_byte(&patch, &offset),
        };
        self.bytes.insert((contents, offset), byte.clone());
        byte
    }

    fn patched_byte(&mut self, patch: &Patch, offset: &Word) -> Value {
        let (circuit, pointer_bits) = (self.circuit, self.program.target.size_type().bits);
        let distance = circuit.subtract(offset, &patch.at).wrapped(pointer_bits.into(), false);
        let is_covered = circuit.less(&distance, &patch.size);
        let inside = circuit.add(&patch.from, &distance.field(0, patch.size.width()));
        let new = (is_covered != Bit::FALSE).then(|| self.byte(patch.source, inside));
        match new {
            Some(new) if is_covered == Bit::TRUE => new,
            Some(new) => {
                let old = self.byte(patch.below, offset.clone());
                self.select(is_covered, &new, &old)
            }
            None => self.byte(patch.below, offset.clone()),
        }
    }

    /// The entry of a table of `size` bytes. The offset of a valid read is within it.
    fn look_up(&self, offset: &Word, size: u64, entry: &dyn Fn(u64) -> Option<Value>) -> Value {
        let bits: Vec<Bit> =
            (0..size.next_power_of_two().ilog2() as usize).map(|at| offset.bit(at)).collect();
        let is_small = bits.iter().filter(|bit| bit.as_constant().is_none()).count() <= MOST_TABLE_BITS;
        let found = is_small.then(|| self.choose(&bits, 0, size, entry)).flatten();
        found.unwrap_or_else(|| self.unknown_byte())
    }

    /// Among the offsets that have these low `bits` and otherwise those of `high`. `None` if all are past the end.
    fn choose(
        &self,
        bits: &[Bit],
        high: u64,
        size: u64,
        entry: &dyn Fn(u64) -> Option<Value>,
    ) -> Option<Value> {
        let Some((&top, low)) = bits.split_last().filter(|_| high < size) else {
            return (high < size).then(|| entry(high).unwrap_or_else(|| self.unknown_byte()));
        };
        let side = |value: bool| {
            (top != Bit::from(!value))
                .then(|| self.choose(low, high | u64::from(value) << low.len(), size, entry))?
        };
        match (side(true), side(false)) {
            (Some(set), Some(clear)) => Some(self.select(top, &set, &clear)),
            (set, clear) => set.or(clear),
        }
    }

    fn unknown_byte(&self) -> Value {
        Value { word: self.circuit.free_word(8, false), is_initialized: Bit::FALSE }
    }

    /// `None` for a byte of an address or of a bit-field.
    fn initial_byte(&self, global: GlobalId, at: u64) -> Option<Value> {
        let pieces = self.program.globals[global.index()].initializer.as_ref()?;
        let Some(piece) = pieces[..pieces.partition_point(|piece| piece.bit_offset < 8 * (at + 1))].last()
        else {
            return Some(Word::int(0).into());
        };
        let bits = match &piece.value {
            InitialValue::Bytes(bytes) => 8 * bytes.len() as u64,
            InitialValue::Scalar(ScalarType::Bool, _) => 8,
            InitialValue::Scalar(ScalarType::Int(ty), _) => ty.bits.into(),
            InitialValue::Scalar(ScalarType::Float(format), _) => format.bits().into(),
            InitialValue::Scalar(ScalarType::Pointer, _) => self.program.target.size_type().bits.into(),
        };
        if piece.bit_offset + bits <= 8 * at {
            return Some(Word::int(0).into());
        }
        let is_whole = piece.bit_offset.is_multiple_of(8) && bits.is_multiple_of(8);
        let index = is_whole.then(|| (at - piece.bit_offset / 8) as usize)?;
        let word = match &piece.value {
            InitialValue::Bytes(bytes) => return Some(Word::int(bytes[index].into()).into()),
            InitialValue::Scalar(_, value) => super::expr::constant(value)?,
        };
        Some(word.field(8 * self.significance(index, bits as usize / 8), 8).into())
    }
}
