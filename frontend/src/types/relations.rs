//! Compatible and composite types, promotions, and the usual arithmetic conversions.

use super::{Class, FunctionType, Kind, Length, Type, Types, WideFields, contains};
use crate::ir::IntType;
use crate::syntax::ast::FloatKind;
use crate::target::{CInt, Rank};

impl Types<'_> {
    pub fn compatible(&self, a: Type, b: Type) -> bool {
        (a.is_const, a.is_volatile, a.is_atomic) == (b.is_const, b.is_volatile, b.is_atomic)
            && self.similar(a, b)
    }

    /// Compatible but for the outermost qualifiers.
    pub fn similar(&self, a: Type, b: Type) -> bool {
        if a.is(b) {
            return true;
        }
        match (self.kind(a), self.kind(b)) {
            (Kind::Enum(index), Kind::Int(..)) => self.enums[index].underlying.is(b),
            (Kind::Int(..), Kind::Enum(_)) => self.similar(b, a),
            (Kind::Pointer(a), Kind::Pointer(b)) => self.compatible(a, b),
            (Kind::Array(a, m), Kind::Array(b, n)) => {
                !matches!((m, n), (Length::Fixed(m), Length::Fixed(n)) if m != n) && self.compatible(a, b)
            }
            (Kind::Function(a), Kind::Function(b)) => {
                let (a, b) = (&self.functions[a], &self.functions[b]);
                let parameters_agree = || {
                    a.is_variadic == b.is_variadic
                        && a.parameters.len() == b.parameters.len()
                        && a.parameters
                            .iter()
                            .zip(&b.parameters)
                            .all(|(&a, &b)| self.similar_parameters(a, b))
                };
                self.similar(a.result, b.result)
                    && (!a.has_prototype || !b.has_prototype || parameters_agree())
            }
            _ => false,
        }
    }

    fn similar_parameters(&self, a: Type, b: Type) -> bool {
        let has_member = |union, ty| {
            let transparent = self.as_record(union).filter(|record| record.is_transparent);
            transparent.is_some_and(|record| record.members.iter().any(|member| self.similar(member.ty, ty)))
        };
        self.similar(a, b) || has_member(a, b) || has_member(b, a)
    }

    /// All that two compatible types say, with the qualifiers of the first.
    pub fn composite(&mut self, a: Type, b: Type) -> Type {
        let merged = match (self.kind(a), self.kind(b)) {
            _ if a.is(b) => a,
            (Kind::Pointer(a), Kind::Pointer(b)) => {
                let to = self.composite(a, b);
                self.pointer(to)
            }
            (Kind::Array(a, m), Kind::Array(b, n)) => {
                let length = if m == Length::Unknown || matches!(n, Length::Fixed(_)) { n } else { m };
                let element = self.composite(a, b);
                self.intern(Kind::Array(element, length))
            }
            (Kind::Function(index), Kind::Function(_)) if !self.functions[index].has_prototype => b,
            _ => a,
        };
        Type { id: merged.id, ..a }
    }

    /// The integer promotions.
    pub fn promoted(&mut self, ty: Type) -> Type {
        let Some((_, class)) = self.integer(ty) else { return ty };
        let int = self.int_type(ty);
        match class {
            Class::WideField
            | Class::Precise
            | Class::Extended
            | Class::Standard(Rank::Int | Rank::Long | Rank::LongLong) => self.intern(Kind::Int(int, class)),
            _ if contains(self.target.int_type(), int) => self.int,
            Class::BitField if self.of_width(int).is_none_or(|ty| self.size(ty) == Some(3)) => {
                self.has_promoted_wide_field = true;
                match self.wide_fields {
                    WideFields::OwnWidth => self.intern(Kind::Int(int, Class::WideField)),
                    WideFields::OfType | WideFields::Open => self.holding(int),
                }
            }
            _ => self.holding(int),
        }
    }

    /// The narrowest type from `int` up that has the sign and the values of `int`.
    fn holding(&mut self, int: IntType) -> Type {
        let mut wider =
            [Rank::Int, Rank::Long, Rank::LongLong].into_iter().map(|rank| CInt { rank, signed: int.signed });
        match wider.find(|&ty| contains(self.target.int_type_of(ty), int)) {
            Some(ty) => self.standard(ty),
            None => self.intern(Kind::Int(IntType { bits: 128, ..int }, Class::Extended)),
        }
    }

    /// The type in which an argument without a parameter is passed.
    pub fn argument_promoted(&mut self, ty: Type) -> Type {
        match self.kind(ty) {
            Kind::Float(FloatKind::Float) => self.float(FloatKind::Double),
            Kind::Int(int, Class::BitField | Class::WideField) if !contains(self.target.int_type(), int) => {
                self.holding(int)
            }
            _ => self.promoted(ty).unqualified(),
        }
    }

    /// `ty` as the target evaluates it: with excess precision where it has that.
    pub fn evaluated(&self, ty: Type) -> Type {
        let widest = self.target.long_double_format.bits();
        let is_narrow = self.format(ty.unqualified()).is_some_and(|format| format.bits() < widest);
        let is_half = self.kind(ty) == Kind::Float(FloatKind::Float16);
        ty.with_excess(self.target.excess_precision && is_narrow || is_half)
    }

    /// The usual arithmetic conversions of two real types.
    pub fn common(&mut self, a: Type, b: Type) -> Type {
        let (a, b) = (self.promoted(a), self.promoted(b));
        let (Some((x, x_class)), Some((y, y_class))) = (self.integer(a), self.integer(b)) else {
            let rank = |ty: Type| {
                let kind = self.kind(ty);
                let order = [FloatKind::Float, FloatKind::Double, FloatKind::LongDouble].map(Kind::Float);
                (
                    self.format(ty.unqualified()).map(|format| format.bits()),
                    order.iter().position(|&k| k == kind).unwrap_or(3),
                )
            };
            return self.evaluated(if rank(a) >= rank(b) { a } else { b }.unqualified());
        };
        let (high, class, low) =
            if (x.bits, x_class) >= (y.bits, y_class) { (x, x_class, y) } else { (y, y_class, x) };
        self.intern(Kind::Int(IntType { signed: high.signed && contains(high, low), ..high }, class))
    }

    /// The type as a programmer would write it.
    pub fn describe(&self, ty: Type) -> String {
        self.spell(ty, String::new()).trim_end().into()
    }

    fn spell(&self, ty: Type, inner: String) -> String {
        let qualifiers = [(ty.is_const, "const "), (ty.is_volatile, "volatile "), (ty.is_atomic, "_Atomic ")];
        let qualifiers: String = qualifiers.iter().filter(|entry| entry.0).map(|entry| entry.1).collect();
        let grouped = || if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
        let tagged =
            |keyword, tag: &Option<String>| format!("{keyword} {}", tag.as_deref().unwrap_or("{...}"));
        let base = match self.kind(ty) {
            Kind::Pointer(to) => return self.spell(to, format!("*{qualifiers}{inner}")),
            Kind::Array(element, Length::Fixed(length)) => {
                return self.spell(element, format!("{}[{length}]", grouped()));
            }
            Kind::Array(element, _) => return self.spell(element, format!("{}[]", grouped())),
            Kind::Function(index) => {
                let FunctionType { result, parameters, is_variadic, .. } = &self.functions[index];
                let mut parts: Vec<_> =
                    parameters.iter().map(|&parameter| self.describe(parameter)).collect();
                parts.extend(is_variadic.then(|| "...".into()));
                return self.spell(*result, format!("{}({})", grouped(), parts.join(", ")));
            }
            Kind::Void => "void".into(),
            Kind::Int(int, class) => integer_name(int, class),
            Kind::Enum(index) => tagged("enum", &self.enums[index].tag),
            Kind::Float(FloatKind::Float) => "float".into(),
            Kind::Float(FloatKind::Double) => "double".into(),
            Kind::Float(FloatKind::LongDouble) => "long double".into(),
            Kind::Float(kind) => format!("_{kind:?}"),
            Kind::Complex(part) => format!("_Complex {}", self.describe(part)),
            Kind::Record(index) => {
                let record = &self.records[index];
                tagged(if record.is_union { "union" } else { "struct" }, &record.tag)
            }
            Kind::Opaque { name, .. } => name.into(),
        };
        format!("{qualifiers}{base} {inner}")
    }
}

fn integer_name(IntType { bits, signed }: IntType, class: Class) -> String {
    let sign = if signed { "" } else { "unsigned " };
    match class {
        Class::Bool => "_Bool".into(),
        Class::PlainChar => "char".into(),
        Class::Standard(rank) => CInt { rank, signed }.name().into(),
        Class::BitField | Class::WideField => format!("{sign}int:{bits}"),
        Class::Precise => format!("{sign}_BitInt({bits})"),
        Class::Extended => format!("{sign}__int{bits}"),
    }
}
