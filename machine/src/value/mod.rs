//! What a register or a memory cell may hold.
//!
//! A value is a set of numbers of some width: the reduced product of `domains`, with its members
//! listed where they are addresses. Or it is a set of offsets from the stack pointer at the entry of
//! the running function. Each operator returns a value that holds every concrete result.
//!
//! The numbers rest on no assumption about stores whose address is not known: those make them any
//! value. What such a store is assumed to leave alone is kept beside them, in a [`Shape`] or as
//! [`Base::LikelyStack`], and serves only to follow jumps and the stack pointer.

mod backward;
mod forward;
mod lattice;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use bitan_domains::{Int, Integers, Width};

use crate::image::{Image, Processor};
use crate::ir::{Space, mask};
use crate::isa::Isa;

/// The most members that are listed, and so the longest jump table.
pub const MOST_MEMBERS: usize = 1024;
/// Numbers below this are offsets from a null pointer, never the address of an object.
const NULL_PAGE: u64 = 64;
const CORTEX_DEVICES: u64 = 0x4000_0000;

#[derive(Clone, PartialEq, Eq)]
pub struct Value {
    /// Unsigned numbers, or signed offsets.
    pub int: Int,
    pub shape: Shape,
    pub bits: u8,
    pub base: Base,
    /// The stack frames into which the value, or the pointer that it is a piece of, may point.
    pub frames: Frames,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Base {
    Stack,
    /// On the stack, unless a store whose address is not known has changed it.
    LikelyStack,
    Number,
}

/// In ascending order.
pub type Members = Rc<[u64]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Any,
    /// Certainly one of these.
    Exact(Members),
    /// One of these, unless a store whose address is not known has changed it.
    Likely(Members),
    /// Made from one of these addresses, and so likely to be in the same object.
    Within(Members),
}

/// Bit 0 is the frame of the running function, bit 1 its caller's; the last bit is all the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frames(u8);

impl Frames {
    pub const NONE: Frames = Frames(0);
    pub const OWN: Frames = Frames(1);
    pub const ALL: Frames = Frames(u8::MAX);
    const REST: u8 = 0x80;

    pub fn in_callee(self) -> Frames {
        Frames(self.0 << 1 | self.0 & Frames::REST)
    }

    pub fn in_caller(self) -> Frames {
        Frames(self.0 >> 1 | self.0 & Frames::REST)
    }

    pub fn has_own(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn meets(self, other: Frames) -> bool {
        self.0 & other.0 != 0
    }

    /// The frames of the callers that a pointer into these can reach. A function finds its arguments
    /// in its caller's frame through its own stack pointer.
    pub fn beyond_own(self) -> Frames {
        Frames(self.0 & !1 | (self.0 & 1) << 1)
    }

    pub fn has_callers(self) -> bool {
        self.0 > 1
    }
}

impl std::ops::BitOr for Frames {
    type Output = Frames;

    fn bitor(self, other: Frames) -> Frames {
        Frames(self.0 | other.0)
    }
}

impl std::fmt::Debug for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "{:?} {} of {} bits, {:x?}, {:?}",
            self.base, self.int, self.bits, self.shape, self.frames
        )
    }
}

impl Value {
    pub fn constant(value: u64, bits: u8) -> Value {
        Value::number(Int::constant((value & mask(bits)).into()), bits)
    }

    pub fn number(int: Int, bits: u8) -> Value {
        Value { int, shape: Shape::Any, bits, base: Base::Number, frames: Frames::NONE }
    }

    pub fn on_stack(offsets: Int, bits: u8) -> Value {
        Value { base: Base::Stack, frames: Frames::OWN, ..Value::number(offsets, bits) }
    }

    pub fn is_number(&self) -> bool {
        self.base == Base::Number
    }

    pub fn as_constant(&self) -> Option<u64> {
        if self.is_number() { self.int.as_i128().map(|value| value as u64) } else { None }
    }

    pub fn stack_offset(&self) -> Option<i64> {
        if self.base == Base::Stack { self.int.as_i128().map(|offset| offset as i64) } else { None }
    }

    pub fn bounds(&self) -> (i128, i128) {
        self.int.bounds().expect("a value is never empty")
    }

    pub fn with_frames(self, frames: Frames) -> Value {
        Value { frames, ..self }
    }

    /// The members, if they are listed or there is just one.
    pub fn listed(&self) -> Option<Members> {
        match &self.shape {
            Shape::Exact(members) => Some(members.clone()),
            _ => self.as_constant().map(|value| [value].into()),
        }
    }

    /// All the numbers, if they are at most `limit`.
    pub fn members(&self, limit: usize) -> Option<Members> {
        match self.listed() {
            Some(members) => (members.len() <= limit).then_some(members),
            None if self.is_number() && !self.seems_more_than(limit) => {
                Some(self.int.values(limit)?.into_iter().map(|n| n as u64).collect())
            }
            None => None,
        }
    }

    /// A quick estimate, which only ever costs precision: a set this long is seldom sparse enough.
    fn seems_more_than(&self, limit: usize) -> bool {
        let (least, greatest) = self.bounds();
        (greatest - least) / i128::from(self.stride().max(1)) > 4 * limit as i128
            && self.int.pieces().len() == 1
    }

    /// The numbers that the value is taken to have when it is used as a pointer.
    pub fn likely(&self) -> Option<Members> {
        match &self.shape {
            Shape::Likely(members) => Some(members.clone()),
            _ => self.listed(),
        }
    }

    /// The distance between neighbouring members.
    pub fn stride(&self) -> u64 {
        self.int.congruence().0.to_i128().map_or(1, |stride| stride as u64)
    }
}

/// The operators on values, for one program and one choice of domains.
pub struct Algebra<'a> {
    pub image: &'a Image,
    pub isa: &'a Isa,
    pub integers: Integers,
    /// Arithmetic knows nothing of the bits of its results, nor its flags, unless it is on constants.
    pub is_plain: bool,
    /// By width.
    everything: Vec<Int>,
}

impl<'a> Algebra<'a> {
    pub fn new(image: &'a Image, isa: &'a Isa, integers: Integers, is_plain: bool) -> Algebra<'a> {
        let everything = (0..=64).map(|bits| Int::range(0, mask(bits).into())).collect();
        Algebra { image, isa, integers, is_plain, everything }
    }

    pub fn any(&self, bits: u8) -> Value {
        Value::number(self.everything[usize::from(bits)].clone(), bits)
    }

    /// Any value, which may point into any frame.
    pub fn junk(&self, bits: u8) -> Value {
        self.any(bits).with_frames(if bits < 8 { Frames::NONE } else { Frames::ALL })
    }

    pub fn is_any(&self, value: &Value) -> bool {
        !value.is_number() || value.int.ptr_eq(&self.everything[usize::from(value.bits)])
    }

    /// The numbers that a value may be, whatever its base.
    pub fn numbers(&self, value: &Value) -> Int {
        if value.is_number() { value.int.clone() } else { self.everything[usize::from(value.bits)].clone() }
    }

    /// Wraps `int` to the width.
    pub fn wrapped(&self, int: &Int, bits: u8) -> Value {
        let int = self.integers.wrap(int, Width::unsigned(bits));
        let everything = &self.everything[usize::from(bits)];
        Value::number(if int == *everything { everything.clone() } else { int }, bits)
    }

    /// The value whose bits outside `unknown` are those of `ones`.
    pub fn with_bits(&self, ones: u64, unknown: u64, bits: u8) -> Value {
        let range = Int::range((ones & !unknown).into(), (ones | unknown).into());
        self.wrapped(&self.integers.with_bits(&range, (!unknown & mask(bits)).into(), ones.into()), bits)
    }

    /// The bits that are 1 in all members, and those that are not the same in all.
    pub fn bits_of(&self, value: &Value) -> (u64, u64) {
        let (known, ones) = self.numbers(value).known_bits(value.bits);
        (ones as u64, !known as u64 & mask(value.bits))
    }

    /// There must be a member.
    pub fn one_of(&self, members: impl IntoIterator<Item = u64>, bits: u8) -> Value {
        let members = sorted(members);
        let (least, greatest) = (members[0], members[members.len() - 1]);
        if least == greatest {
            return Value::constant(least, bits);
        }
        let stride = members.iter().fold(0, |stride, member| gcd(stride, member - least));
        let unknown = members.iter().fold(0, |unknown, member| unknown | (member ^ least));
        let int = self.integers.progression(least.into(), greatest.into(), stride.into());
        let int = self.integers.with_bits(&int, (!unknown & mask(bits)).into(), least.into());
        let shape = if members.len() <= MOST_MEMBERS { Shape::Exact(members) } else { Shape::Any };
        Value { shape, ..self.wrapped(&int, bits) }
    }

    /// What is left of a value that a store with an unknown address may have changed.
    pub fn blurred(&self, value: &Value) -> Value {
        if !value.is_number() {
            return Value { base: Base::LikelyStack, ..value.clone() };
        }
        let is_pointer =
            |members: &Members| members.iter().all(|&member| member == 0 || self.is_address(member));
        let shape = match (&value.shape, value.likely()) {
            _ if value.bits != self.isa.pointer_bits => Shape::Any,
            (Shape::Within(_), _) => value.shape.clone(),
            (_, Some(members)) if is_pointer(&members) => Shape::Likely(members),
            _ => Shape::Any,
        };
        Value { shape, frames: value.frames, ..self.any(value.bits) }
    }

    /// Whether a code pointer leads to the start of a function, as far as the symbols tell.
    pub fn is_function(&self, pointer: u64) -> bool {
        let pc = self.isa.destination(pointer & mask(62));
        if pointer == 0 || self.isa.processor == Processor::CortexM && !pc.is_thumb {
            return false;
        }
        match self.image.function_at(pc.address) {
            Some(function) if function.range.start == pc.address => true,
            // AVR reaches far functions through stubs, which have no symbols.
            _ => {
                (!self.image.has_symbols() || self.isa.processor == Processor::Avr { long_pc: true })
                    && self.image.section(pc.address).is_some_and(|section| section.is_code)
            }
        }
    }

    /// Whether a number may be the address of data in the file.
    pub fn is_data(&self, number: u64) -> bool {
        let is_constant = |address| match self.image.has_symbols() {
            true => {
                self.image.object_at(address).is_some()
                    || self.image.section(address).is_some_and(|section| !section.is_code)
            }
            false => false,
        };
        (NULL_PAGE..1 << 62).contains(&number)
            && (self.image.is_ram(self.isa.base(Space::Data) + number) || is_constant(number))
    }

    pub fn is_address(&self, number: u64) -> bool {
        let is_other = match self.isa.processor {
            Processor::Avr { .. } => (0x20..0x100).contains(&number),
            // Strings and tables without a symbol stand among the code.
            _ => {
                number >= NULL_PAGE && self.image.section(number).is_some()
                    || self.isa.processor != Processor::X86 { bits: 64 }
                        && (CORTEX_DEVICES..0xf000_0000).contains(&number)
            }
        };
        is_other || self.is_data(number) || self.is_function(number)
    }
}

pub fn sorted(members: impl IntoIterator<Item = u64>) -> Members {
    let mut members: Vec<u64> = members.into_iter().collect();
    members.sort_unstable();
    members.dedup();
    members.into()
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
