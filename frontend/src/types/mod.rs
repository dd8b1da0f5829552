//! C's types for one translation unit, interned, and laid out for the target.

mod export;
mod layout;
mod relations;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::layout::{MemberSpec, RecordSpec};
use crate::ir::AtomicOrder;
use crate::ir::{FloatFormat, IntType, ScalarType, Shape};
use crate::options::{CompilerFamily, Flags, Packing};
use crate::syntax::ast::FloatKind;
use crate::target::{CInt, Layout, Rank, Target};
use crate::token::Symbol;

/// A qualified type. The qualifiers of an array are on its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    id: u32,
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_atomic: bool,
    /// Set only on the operand of an atomic builtin.
    pub order: AtomicOrder,
    /// A floating value that is still in a wider format: `long double` on x87, and else `float` for a `_Float16`.
    pub is_excess: bool,
    /// The logarithm of the alignment that an attribute gave.
    align_log: Option<u8>,
}

impl Type {
    pub fn unqualified(self) -> Type {
        Type {
            is_const: false,
            is_volatile: false,
            is_atomic: false,
            order: AtomicOrder::Ordered,
            is_excess: false,
            ..self
        }
    }

    pub fn aligned(self, align: u32) -> Type {
        Type { align_log: Some(align.ilog2() as u8), ..self }
    }

    pub fn with_atomic(self) -> Type {
        Type { is_atomic: true, ..self }
    }

    pub fn with_order(self, order: AtomicOrder) -> Type {
        Type { order, ..self.with_atomic() }
    }

    pub fn with_excess(self, is_excess: bool) -> Type {
        Type { is_excess, ..self }
    }

    /// The same type but for qualifiers.
    pub fn is(self, other: Type) -> bool {
        self.id == other.id
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Int(IntType, Class),
    Enum(usize),
    Float(FloatKind),
    Complex(Type),
    Pointer(Type),
    Array(Type, Length),
    Function(usize),
    Record(usize),
    /// Can be stored and copied, but not computed with.
    Opaque {
        name: &'static str,
        size: u32,
        align: u32,
    },
}

/// What tells apart integer types of one width, in the order of their rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    /// Eight bits wide, or one in a bit-field.
    Bool,
    BitField,
    /// What GCC computes in with a bit-field that is wider than `int`.
    WideField,
    /// `_BitInt`.
    Precise,
    /// `__int128` and `__int24`.
    Extended,
    PlainChar,
    Standard(Rank),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Fixed(u64),
    Unknown,
    /// Held by a hidden variable of the function.
    Variable(VariableId),
}

/// An automatic variable of the function being translated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableId(pub usize);

#[derive(Clone, Debug)]
pub struct FunctionType {
    pub result: Type,
    pub parameters: Vec<Type>,
    pub is_variadic: bool,
    pub has_prototype: bool,
}

#[derive(Debug, Default)]
pub struct Record {
    pub tag: Option<String>,
    pub is_union: bool,
    pub is_transparent: bool,
    /// Without the unnamed bit-fields.
    pub members: Vec<Member>,
    /// For each name, the member that has it, or the anonymous member that contains it.
    pub by_name: FxHashMap<Symbol, usize>,
    /// Size and alignment, once it is complete.
    pub layout: Option<(u64, u32)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub name: Option<Symbol>,
    /// For a bit-field, an integer type of its width.
    pub ty: Type,
    pub bit_offset: u64,
    pub align: u32,
    pub counted_by: Option<Symbol>,
}

#[derive(Debug)]
pub struct Enum {
    pub tag: Option<String>,
    pub underlying: Type,
    pub is_complete: bool,
}

/// The type in which to compute with a bit-field that is wider than `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WideFields {
    /// As in GCC.
    OwnWidth,
    /// As in clang.
    OfType,
    /// The compiler is not known. This acts as `OfType`.
    Open,
}

pub struct Types<'a> {
    pub target: &'a Target,
    packing: Packing,
    pub wide_fields: WideFields,
    pub has_promoted_wide_field: bool,
    kinds: Vec<Kind>,
    ids: FxHashMap<Kind, u32>,
    pub functions: Vec<FunctionType>,
    pub records: Vec<Record>,
    pub enums: Vec<Enum>,
    shapes: FxHashMap<u32, Arc<Shape>>,
    pub void: Type,
    pub bool: Type,
    pub char: Type,
    pub int: Type,
    pub size_t: Type,
    pub ptrdiff_t: Type,
    pub va_list: Type,
}

impl<'a> Types<'a> {
    pub fn new(target: &'a Target, flags: &Flags) -> Self {
        let void = Self::plain(0);
        let mut types = Types {
            target,
            packing: flags.packing,
            wide_fields: match flags.family {
                Some(CompilerFamily::Gcc) => WideFields::OwnWidth,
                Some(CompilerFamily::Clang) => WideFields::OfType,
                None => WideFields::Open,
            },
            has_promoted_wide_field: false,
            kinds: vec![Kind::Void],
            ids: FxHashMap::from_iter([(Kind::Void, 0)]),
            functions: Vec::new(),
            records: Vec::new(),
            enums: Vec::new(),
            shapes: FxHashMap::default(),
            void,
            bool: void,
            char: void,
            int: void,
            size_t: void,
            ptrdiff_t: void,
            va_list: void,
        };
        let signed = flags.char_is_signed.unwrap_or(target.char_is_signed);
        types.bool = types.intern(Kind::Int(IntType { bits: 8, signed: false }, Class::Bool));
        types.char = types.intern(Kind::Int(IntType { bits: 8, signed }, Class::PlainChar));
        types.int = types.standard(CInt::signed(Rank::Int));
        types.size_t = types.standard(target.types.size_t);
        types.ptrdiff_t = types.standard(target.types.ptrdiff_t);
        types.va_list = types.make_va_list();
        types
    }

    fn make_va_list(&mut self) -> Type {
        let Layout { size, align } = self.target.va_list;
        let align = align.min(self.packing.max_member_align.unwrap_or(align));
        let cursor =
            Member { name: None, ty: self.pointer(self.void), bit_offset: 0, align, counted_by: None };
        let tag = Some("__va_list".into());
        let record = self.record(Record {
            tag,
            members: vec![cursor],
            layout: Some((size.into(), align)),
            ..Record::default()
        });
        if self.target.va_list_is_array { self.intern(Kind::Array(record, Length::Fixed(1))) } else { record }
    }

    fn plain(id: u32) -> Type {
        Type {
            id,
            is_const: false,
            is_volatile: false,
            is_atomic: false,
            order: AtomicOrder::Ordered,
            is_excess: false,
            align_log: None,
        }
    }

    pub fn intern(&mut self, kind: Kind) -> Type {
        Self::plain(*self.ids.entry(kind).or_insert_with(|| {
            self.kinds.push(kind);
            self.kinds.len() as u32 - 1
        }))
    }

    pub fn kind(&self, ty: Type) -> Kind {
        self.kinds[ty.id as usize]
    }

    pub fn standard(&mut self, ty: CInt) -> Type {
        self.intern(Kind::Int(self.target.int_type_of(ty), Class::Standard(ty.rank)))
    }

    /// The unsigned form of an integer type, with its qualifiers.
    pub fn unsigned(&mut self, ty: Type) -> Type {
        let Kind::Int(int, class) = self.kind(ty) else { return ty };
        Type { id: self.intern(Kind::Int(IntType { signed: false, ..int }, class)).id, ..ty }
    }

    /// The standard or extended integer type of exactly this width.
    pub fn of_width(&mut self, ty: IntType) -> Option<Type> {
        let ranks = [Rank::Int, Rank::Char, Rank::Short, Rank::Long, Rank::LongLong];
        match ranks.into_iter().find(|&rank| self.target.layout_of(rank).size * 8 == u32::from(ty.bits)) {
            Some(rank) => Some(self.standard(CInt { rank, signed: ty.signed })),
            None if ty.bits == 24 || ty.bits == 128 && self.target.int128.is_some() => {
                Some(self.intern(Kind::Int(ty, Class::Extended)))
            }
            None => None,
        }
    }

    pub fn float(&mut self, kind: FloatKind) -> Type {
        let opaque = |name, size| Kind::Opaque { name, size, align: size };
        self.intern(match kind {
            FloatKind::BFloat16 => opaque("__bf16", 2),
            FloatKind::Decimal(bits) => opaque("decimal floating", u32::from(bits) / 8),
            _ => Kind::Float(kind),
        })
    }

    pub fn pointer(&mut self, to: Type) -> Type {
        self.intern(Kind::Pointer(to))
    }

    pub fn function(&mut self, function: FunctionType) -> Type {
        self.functions.push(function);
        self.intern(Kind::Function(self.functions.len() - 1))
    }

    pub fn record(&mut self, record: Record) -> Type {
        self.records.push(record);
        self.intern(Kind::Record(self.records.len() - 1))
    }

    /// Adds `const` and `volatile`, to the elements if `ty` is an array.
    pub fn qualify(&mut self, ty: Type, is_const: bool, is_volatile: bool) -> Type {
        match self.kind(ty) {
            Kind::Array(element, length) if is_const || is_volatile => {
                let element = self.qualify(element, is_const, is_volatile);
                Type { align_log: ty.align_log, ..self.intern(Kind::Array(element, length)) }
            }
            Kind::Function(_) => ty,
            _ => Type { is_const: ty.is_const | is_const, is_volatile: ty.is_volatile | is_volatile, ..ty },
        }
    }

    /// Removes qualifiers, from the elements if `ty` is an array.
    pub fn unqualify(&mut self, ty: Type) -> Type {
        let Kind::Array(element, length) = self.kind(ty) else { return ty.unqualified() };
        let element = self.unqualify(element);
        self.intern(Kind::Array(element, length))
    }

    /// The elements of an array of any depth; any other type itself.
    pub fn innermost(&self, mut ty: Type) -> Type {
        while let Kind::Array(element, _) = self.kind(ty) {
            ty = element;
        }
        ty
    }

    pub fn integer(&self, ty: Type) -> Option<(IntType, Class)> {
        match self.kind(ty) {
            Kind::Int(int, class) => Some((int, class)),
            Kind::Enum(index) => self.integer(self.enums[index].underlying),
            _ => None,
        }
    }

    /// The range of an integer type, or of a pointer seen as a number.
    pub fn int_type(&self, ty: Type) -> IntType {
        match self.integer(ty) {
            Some((_, Class::Bool)) => IntType { bits: 1, signed: false },
            Some((int, _)) => int,
            None => self.target.size_type(),
        }
    }

    pub fn format(&self, ty: Type) -> Option<FloatFormat> {
        let Kind::Float(kind) = self.kind(ty) else { return None };
        Some(match ty.is_excess {
            true if self.target.excess_precision => self.target.long_double_format,
            true => FloatFormat::Binary32,
            false => self.float_layout(kind).0,
        })
    }

    pub fn scalar(&self, ty: Type) -> Option<ScalarType> {
        match (self.kind(ty), self.integer(ty)) {
            (_, Some((IntType { bits: 8, .. }, Class::Bool))) => Some(ScalarType::Bool),
            (_, Some((int, _))) => Some(ScalarType::Int(int)),
            (Kind::Pointer(_), _) => Some(ScalarType::Pointer),
            _ => self.format(ty).map(ScalarType::Float),
        }
    }

    pub fn bit_width(&self, ty: Type) -> Option<u8> {
        match self.kind(ty) {
            Kind::Int(int, Class::BitField) | Kind::Int(int @ IntType { bits: 1, .. }, Class::Bool) => {
                Some(int.bits)
            }
            _ => None,
        }
    }

    pub fn pointee(&self, ty: Type) -> Option<Type> {
        if let Kind::Pointer(to) = self.kind(ty) { Some(to) } else { None }
    }

    pub fn as_function(&self, ty: Type) -> Option<&FunctionType> {
        if let Kind::Function(index) = self.kind(ty) { Some(&self.functions[index]) } else { None }
    }

    pub fn as_record(&self, ty: Type) -> Option<&Record> {
        if let Kind::Record(index) = self.kind(ty) { Some(&self.records[index]) } else { None }
    }

    /// The type of each part of a complex number; any other type itself.
    pub fn real(&self, ty: Type) -> Type {
        if let Kind::Complex(part) = self.kind(ty) { part } else { ty }
    }

    /// What a parameter of this type is passed as: for a transparent union, its first member.
    pub fn passed_as(&self, ty: Type) -> Type {
        let transparent = self.as_record(ty).filter(|record| record.is_transparent);
        transparent.and_then(|record| record.members.first()).map_or(ty, |member| member.ty).unqualified()
    }

    pub fn is_void(&self, ty: Type) -> bool {
        ty.is(self.void)
    }

    pub fn is_bool(&self, ty: Type) -> bool {
        matches!(self.integer(ty), Some((_, Class::Bool)))
    }

    pub fn is_integer(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Int(..) | Kind::Enum(_))
    }

    pub fn is_pointer(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Pointer(_))
    }

    pub fn is_array(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Array(..))
    }

    pub fn is_complex(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Complex(_))
    }

    pub fn is_real(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Int(..) | Kind::Enum(_) | Kind::Float(_))
    }

    pub fn is_arithmetic(&self, ty: Type) -> bool {
        self.is_real(self.real(ty))
    }

    pub fn is_variable_length(&self, ty: Type) -> bool {
        match self.kind(ty) {
            Kind::Array(_, Length::Variable(_)) => true,
            Kind::Array(element, _) => self.is_variable_length(element),
            _ => false,
        }
    }
}

/// Whether every value of `inner` is a value of `outer`.
pub fn contains(outer: IntType, inner: IntType) -> bool {
    if outer.signed == inner.signed {
        outer.bits >= inner.bits
    } else {
        outer.signed && outer.bits > inner.bits
    }
}

/// The value of `ty` that is congruent to `value`. One of 128 unsigned bits keeps its bit pattern.
pub fn wrap(value: i128, ty: IntType) -> i128 {
    let unused = 128 - u32::from(ty.bits);
    if ty.signed { (value << unused) >> unused } else { ((value << unused) as u128 >> unused) as i128 }
}
