//! Terms: values that remember how they were computed.
//!
//! A term names one value that never changes, so copies of it are known to be equal, a flag knows the
//! comparison behind it, and bytes know the word that they are pieces of. Its set of values is worked
//! out when it is first asked for. That is how the inputs of a function are found: those that it only
//! saves and restores are never asked for.

mod build;
mod refine;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

pub use refine::Facts;

use crate::ir::{Binary, Register, Space, mask};
use crate::value::{Algebra, Frames, Value};

/// Deeper terms forget how they were computed.
const MOST_DEPTH: u8 = 20;

/// Something that a function can learn about its caller's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Register(Register),
    /// This register and the next as one word.
    Pair(Register),
    Stack {
        offset: i64,
        size: u8,
    },
    /// Any of the bytes in this range of offsets, as far as it matters where they may point.
    Span {
        start: i64,
        end: i64,
    },
    /// The low four bits of the stack pointer.
    Alignment,
    /// A value that points into the frames whose addresses have been lost sight of.
    Exposed,
}

/// What terms are evaluated against.
pub trait Outside {
    fn input(&self, input: Input) -> Value;

    /// The word whose bytes were loaded one by one from `address` on, and are `bytes` together.
    fn word(&self, space: Space, address: &Value, bytes: Value) -> Value;
}

#[derive(Clone)]
pub enum Node {
    Leaf,
    Input(Input),
    /// The address that the running function returns to.
    Return,
    Binary(Binary, Term, Term),
    Extract(Term, u8),
    SignExtend(Term),
    Select(Term, Term, Term),
    LeadingZeros(Term),
    /// It was loaded from this address.
    Loaded(Space, Term),
}

#[derive(Clone)]
pub struct Term(Rc<Inner>);

pub struct Inner {
    /// Terms with the same name are the same value, of which one may know more than the other.
    pub name: u64,
    pub bits: u8,
    pub node: Node,
    /// It was computed from the return address.
    pub is_from_return: bool,
    /// What it says holds only on some paths from where its name was given.
    pub is_refined: bool,
    depth: u8,
    /// One bit for each name in the term, modulo 64.
    names: u64,
    value: OnceCell<Value>,
}

impl std::ops::Deref for Term {
    type Target = Inner;

    fn deref(&self) -> &Inner {
        &self.0
    }
}

impl Node {
    fn operands(&self) -> impl Iterator<Item = &Term> {
        let operands = match self {
            Node::Leaf | Node::Input(_) | Node::Return => [None; 3],
            Node::Extract(a, _) | Node::SignExtend(a) | Node::LeadingZeros(a) | Node::Loaded(_, a) => {
                [Some(a), None, None]
            }
            Node::Binary(_, a, b) => [Some(a), Some(b), None],
            Node::Select(condition, a, b) => [Some(condition), Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }
}

/// The names of a function's inputs are fixed, and all others come after them.
const RETURN_NAME: u64 = 128;
const FIRST_FRESH_NAME: u64 = 1 << 48;

impl Input {
    pub fn name(self) -> u64 {
        match self {
            Input::Register(register) => register.into(),
            Input::Pair(register) => 64 + u64::from(register),
            Input::Stack { offset, size } => 256 + (offset as u64 & mask(40)) * 9 + u64::from(size),
            _ => unreachable!("only places have terms"),
        }
    }
}

impl Term {
    fn new(name: u64, bits: u8, node: Node, value: Option<Value>, is_refined: bool) -> Term {
        let (mut depth, mut names, mut is_from_return) = (0, 1 << (name % 64), name == RETURN_NAME);
        for operand in node.operands() {
            depth = depth.max(operand.depth + 1);
            names |= operand.names;
            is_from_return |= operand.is_from_return;
        }
        let value = value.map_or_else(OnceCell::new, OnceCell::from);
        Term(Rc::new(Inner { name, bits, node, is_from_return, is_refined, depth, names, value }))
    }

    pub fn input(input: Input, bits: u8) -> Term {
        Term::new(input.name(), bits, Node::Input(input), None, false)
    }

    pub fn return_address(bits: u8) -> Term {
        Term::new(RETURN_NAME, bits, Node::Return, None, false)
    }

    pub fn is_return_address(&self) -> bool {
        self.name == RETURN_NAME
    }

    /// The register whose value at the function's entry this is.
    pub fn entry_register(&self) -> Option<Register> {
        (self.name < 64).then_some(self.name as Register)
    }

    pub fn is_deep(&self) -> bool {
        self.depth > MOST_DEPTH / 4
    }

    pub fn is(&self, other: &Term) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// The value, if it has been worked out.
    pub fn peek(&self) -> Option<&Value> {
        self.value.get()
    }

    pub fn constant(&self) -> Option<u64> {
        self.peek()?.as_constant()
    }

    /// The same value, as a piece of `whole`.
    pub fn as_piece(&self, whole: &Term, low: u8) -> Term {
        Term::new(self.name, self.bits, Node::Extract(whole.clone(), low), self.peek().cloned(), true)
    }

    /// The same name, of which only `value` is known.
    pub fn with_value(&self, value: Value) -> Term {
        Term::new(self.name, self.bits, Node::Leaf, Some(value), true)
    }

    /// Whether the two are certainly equal.
    pub fn equals(&self, other: &Term) -> bool {
        self.equals_within(other, 4)
    }

    fn equals_within(&self, other: &Term, depth: u8) -> bool {
        if self.name == other.name {
            return true;
        }
        if self.bits != other.bits || depth == 0 {
            return false;
        }
        let equal = |a: &Term, b: &Term| a.equals_within(b, depth - 1);
        match (&self.node, &other.node) {
            _ if self.constant().is_some() && self.constant() == other.constant() => true,
            (Node::Binary(op, a, b), Node::Binary(other_op, c, d)) => {
                op == other_op && equal(a, c) && equal(b, d)
            }
            (Node::Extract(a, low), Node::Extract(b, other_low)) => low == other_low && equal(a, b),
            _ => false,
        }
    }

    /// The term as another one plus a constant; as a constant alone if it is one.
    fn displacement(&self) -> (Option<&Term>, u64) {
        if let Some(constant) = self.constant() {
            return (None, constant);
        }
        match &self.node {
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) if b.constant().is_some() => {
                let (base, offset) = a.displacement();
                (base, op.apply(offset, b.constant().unwrap_or(0), self.bits, self.bits))
            }
            _ => (Some(self), 0),
        }
    }

    /// `self - other`, if that is certainly one number.
    pub fn distance_from(&self, other: &Term) -> Option<u64> {
        let ((base, offset), (other_base, other_offset)) = (self.displacement(), other.displacement());
        let is_same_base = match (base, other_base) {
            (Some(base), Some(other_base)) => base.equals(other_base),
            (base, other_base) => base.is_none() && other_base.is_none(),
        };
        (is_same_base && self.bits == other.bits).then(|| offset.wrapping_sub(other_offset) & mask(self.bits))
    }
}

/// Makes and evaluates the terms of one run through a function.
pub struct Terms<'a> {
    pub algebra: &'a Algebra<'a>,
    outside: &'a dyn Outside,
    next_name: Cell<u64>,
}

impl<'a> Terms<'a> {
    pub fn new(algebra: &'a Algebra<'a>, outside: &'a dyn Outside) -> Terms<'a> {
        Terms { algebra, outside, next_name: Cell::new(FIRST_FRESH_NAME) }
    }

    /// Terms that are made from now on have this name or a greater one.
    pub fn mark(&self) -> u64 {
        self.next_name.get()
    }

    fn fresh_name(&self) -> u64 {
        self.next_name.replace(self.next_name.get() + 1)
    }

    pub fn leaf(&self, value: Value) -> Term {
        Term::new(self.fresh_name(), value.bits, Node::Leaf, Some(value), false)
    }

    pub fn constant(&self, value: u64, bits: u8) -> Term {
        self.leaf(Value::constant(value, bits))
    }

    pub fn unknown(&self, bits: u8) -> Term {
        self.leaf(self.algebra.any(bits))
    }

    pub fn loaded(&self, space: Space, address: &Term, value: Value) -> Term {
        Term::new(
            self.fresh_name(),
            value.bits,
            Node::Loaded(space, self.shallow(address.clone())),
            Some(value),
            false,
        )
    }

    /// The bits of `whole` from `low` up, which are known to be `value`.
    pub fn piece(&self, whole: &Term, low: u8, value: Value) -> Term {
        Term::new(self.fresh_name(), value.bits, Node::Extract(whole.clone(), low), Some(value), false)
    }

    fn node(&self, node: Node, bits: u8) -> Term {
        if node.operands().all(|operand| operand.constant().is_some()) {
            return self.leaf(self.evaluate(&node, bits, &|term| self.value(term).clone()));
        }
        let node = match node {
            Node::Binary(op, a, b) => Node::Binary(op, self.shallow(a), self.shallow(b)),
            Node::Extract(a, low) if a.depth > MOST_DEPTH + 1 => Node::Extract(self.shallow(a), low),
            Node::Select(condition, a, b) => {
                Node::Select(self.shallow(condition), self.shallow(a), self.shallow(b))
            }
            Node::SignExtend(a) => Node::SignExtend(self.shallow(a)),
            Node::LeadingZeros(a) => Node::LeadingZeros(self.shallow(a)),
            node => node,
        };
        Term::new(self.fresh_name(), bits, node, None, false)
    }

    /// A deep term keeps its name, and forgets how it was computed.
    fn shallow(&self, term: Term) -> Term {
        if term.depth < MOST_DEPTH { term } else { term.with_value(self.value(&term).clone()) }
    }

    pub fn ask(&self, input: Input) -> Value {
        self.outside.input(input)
    }

    pub fn value<'t>(&self, term: &'t Term) -> &'t Value {
        if let Some(value) = term.peek() {
            return value;
        }
        let value = self.evaluate(&term.node, term.bits, &|operand| self.value(operand).clone());
        term.value.get_or_init(|| value)
    }

    /// The value as far as it is known without asking for more inputs.
    pub fn glance(&self, term: &Term) -> Value {
        fn is_ready(term: &Term, depth: u8) -> bool {
            term.peek().is_some()
                || depth > 0
                    && !matches!(term.node, Node::Input(_))
                    && term.node.operands().all(|operand| is_ready(operand, depth - 1))
        }
        if is_ready(term, 6) { self.value(term).clone() } else { self.algebra.junk(term.bits) }
    }

    /// The frames that a term may point into.
    pub fn frames(&self, term: &Term) -> Frames {
        if term.bits < 8 { Frames::NONE } else { self.value(term).frames }
    }

    fn evaluate(&self, node: &Node, bits: u8, value: &dyn Fn(&Term) -> Value) -> Value {
        let algebra = self.algebra;
        match node {
            Node::Leaf | Node::Loaded(..) => unreachable!("these are made with their values"),
            Node::Return => algebra.any(bits),
            Node::Input(input) => self.outside.input(*input),
            Node::Extract(a, low) => algebra.extract(&value(a), *low, bits),
            Node::SignExtend(a) => algebra.sign_extend(&value(a), bits),
            Node::LeadingZeros(a) => algebra.leading_zeros(&value(a)),
            Node::Select(condition, a, b) => match value(condition).as_constant() {
                Some(holds) => value(if holds == 1 { a } else { b }),
                None => algebra.join(&value(a), &value(b)),
            },
            Node::Binary(op, a, b) => {
                let (x, y) = (value(a), value(b));
                let cleared = y.as_constant().map(|kept| !kept & mask(bits));
                match (op, cleared, &a.node, &b.node) {
                    (Binary::And, Some(cleared @ 1..4096), ..)
                        if !x.is_number() && (cleared + 1).is_power_of_two() =>
                    {
                        algebra.aligned(&x, cleared, &self.outside.input(Input::Alignment))
                    }
                    (Binary::Concat, _, Node::Loaded(space, high), Node::Loaded(low_space, low))
                        if bits == 16 && space == low_space && high.distance_from(low) == Some(1) =>
                    {
                        self.outside.word(*space, &value(low), algebra.binary(*op, &x, &y))
                    }
                    (Binary::Equal, _, Node::Binary(Binary::Add, p, q), _)
                        if a.bits == 8
                            && y.as_constant() == Some(0)
                            && !algebra.sum_may_be_zero(&value(p), &value(q)) =>
                    {
                        Value::constant(0, 1)
                    }
                    _ => algebra.binary(*op, &x, &y),
                }
            }
        }
    }
}
