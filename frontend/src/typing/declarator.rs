//! From specifiers and declarators to types.

use super::attributes::Attributes;
use super::promises::Promises;
use super::scope::{Binding, Declared};
use super::tree::Expr;
use super::{Checked, Checker, Context, error};
use crate::ir::IntType;
use crate::source::Span;
use crate::syntax::ast::{
    self, ArraySize, BaseType, Derivation, IntegerKind, Name, Parameters, Qualifiers, Sign, TypeOrExpr,
};
use crate::target::{CInt, Rank};
use crate::types::{Class, FunctionType, Kind, Length, Type, VariableId};

/// What the specifiers give to each of their declarators.
#[derive(Clone)]
pub struct Base {
    pub ty: Type,
    pub attributes: Attributes,
    /// A bit-field of it is unsigned, whatever the type is.
    pub has_unsigned_bit_fields: bool,
}

pub struct Declarator {
    pub ty: Type,
    pub attributes: Attributes,
    /// The parameter list next to the name.
    pub prototype: Prototype,
}

#[derive(Default)]
pub struct Prototype {
    pub variables: Vec<VariableId>,
    pub declared: Declared,
    pub lengths: Vec<Expr>,
    promises: Promises,
}

impl Checker<'_> {
    pub(super) fn specifiers(&mut self, specifiers: &ast::Specifiers) -> Checked<Base> {
        let ty = self.base_type(&specifiers.base, specifiers.span)?;
        self.specified(ty, specifiers)
    }

    /// Applies to `ty` all of the specifiers but the type.
    pub(super) fn specified(&mut self, mut ty: Type, specifiers: &ast::Specifiers) -> Checked<Base> {
        if specifiers.is_complex {
            ty = self.types.intern(Kind::Complex(ty.unqualified()));
        }
        let is_const = specifiers.qualifiers.is_const || specifiers.is_constexpr;
        let ty = self.qualified(ty, Qualifiers { is_const, ..specifiers.qualifiers });
        let mut attributes = self.attributes(Attributes::default(), &specifiers.attributes)?;
        for alignas in &specifiers.alignas {
            attributes.align = attributes.align.max(match alignas {
                TypeOrExpr::Type(type_name) => {
                    Some(self.type_name(type_name).map(|ty| self.types.align(ty))?)
                }
                TypeOrExpr::Expr(expr) => self.alignment(expr)?,
            });
        }
        let is_plain = match specifiers.base {
            BaseType::Integer(_, None) | BaseType::ImplicitInt => true,
            BaseType::Typedef(name) => self.scopes.is_plain.get(name.symbol) == Some(true),
            _ => false,
        };
        Ok(Base { ty, attributes, has_unsigned_bit_fields: is_plain && self.flags.unsigned_bit_fields })
    }

    fn qualified(&mut self, ty: Type, qualifiers: Qualifiers) -> Type {
        let ty = self.types.qualify(ty, qualifiers.is_const, qualifiers.is_volatile);
        if qualifiers.is_atomic { ty.with_atomic() } else { ty }
    }

    fn base_type(&mut self, base: &BaseType, span: Span) -> Checked<Type> {
        match base {
            BaseType::ImplicitInt => {
                self.warn(span, "no type is written here, so it is `int`");
                Ok(self.types.int)
            }
            BaseType::Void => Ok(self.types.void),
            BaseType::Bool => Ok(self.types.bool),
            BaseType::Integer(kind, sign) => self.integer_type(*kind, *sign, span),
            BaseType::BitInt(width, sign) => match self.integer_constant(width)?.0 {
                bits @ 1..=128 => {
                    let int = IntType { bits: bits as u8, signed: *sign != Some(Sign::Unsigned) };
                    Ok(self.types.intern(Kind::Int(int, Class::Precise)))
                }
                bits @ 129..=65535 => {
                    let align = self.types.target.long_long.align;
                    let size = (bits as u32).div_ceil(8).next_multiple_of(align);
                    Ok(self.types.intern(Kind::Opaque { name: "wide _BitInt", size, align }))
                }
                _ => error(width.span, "a `_BitInt` must have 1 to 65535 bits"),
            },
            BaseType::Float(kind) => Ok(self.types.float(*kind)),
            BaseType::VaList => Ok(self.types.va_list),
            BaseType::Typedef(name) => match self.scopes.name(name.symbol) {
                Some(Binding::Typedef(ty)) => Ok(ty),
                _ => error(name.span, format!("`{}` is not a type", self.text(name.symbol))),
            },
            BaseType::Record(record) => self.record_type(record),
            BaseType::Enum(definition) => self.enum_type(definition),
            BaseType::Typeof { operand, drops_qualifiers } => {
                self.type_of(operand).map(|ty| if *drops_qualifiers { self.types.unqualify(ty) } else { ty })
            }
            BaseType::Atomic(type_name) => self.type_name(type_name).map(Type::with_atomic),
            BaseType::Inferred => error(span, "a type can be inferred only for a name with an initialiser"),
        }
    }

    fn integer_type(&mut self, kind: IntegerKind, sign: Option<Sign>, span: Span) -> Checked<Type> {
        let signed = sign != Some(Sign::Unsigned);
        let rank = match kind {
            IntegerKind::Char if sign.is_none() => return Ok(self.types.char),
            IntegerKind::Char => Rank::Char,
            IntegerKind::Short => Rank::Short,
            IntegerKind::Int => Rank::Int,
            IntegerKind::Long => Rank::Long,
            IntegerKind::LongLong => Rank::LongLong,
            IntegerKind::Int24 | IntegerKind::Int128 => {
                let bits = if kind == IntegerKind::Int24 { 24 } else { 128 };
                let ty = self.types.of_width(IntType { bits, signed });
                return ty
                    .map_or_else(|| error(span, format!("the target has no integer of {bits} bits")), Ok);
            }
        };
        Ok(self.types.standard(CInt { rank, signed }))
    }

    pub(super) fn type_name(&mut self, type_name: &ast::TypeName) -> Checked<Type> {
        let base = self.specifiers(&type_name.specifiers)?;
        let Declarator { ty, attributes, .. } = self.declarator(&base, &type_name.declarator)?;
        Ok(attributes.align.map_or(ty, |align| ty.aligned(align)))
    }

    pub(super) fn declarator(&mut self, base: &Base, declarator: &ast::Declarator) -> Checked<Declarator> {
        let span = declarator.name.map_or(declarator.span, |name| name.span);
        let mut attributes = self.attributes(base.attributes.clone(), &declarator.attributes)?;
        attributes.asm_label = declarator.asm_label.map(|label| self.text(label.symbol).into());
        // Some chips' headers place a register by giving it its address as a name.
        let digits = attributes.asm_label.as_deref().and_then(|label| label.strip_prefix("0x"));
        attributes.address = attributes.address.or(digits.and_then(|hex| i128::from_str_radix(hex, 16).ok()));
        let mut ty = self.resized(base.ty, &attributes, span)?;
        let mut prototype = Prototype::default();
        for derivation in declarator.derivations.iter().rev() {
            ty = match derivation {
                Derivation::Pointer { qualifiers, attributes } => {
                    let pointer = self.types.pointer(ty);
                    let align = self.attributes(Attributes::default(), attributes)?.align;
                    self.qualified(align.map_or(pointer, |align| pointer.aligned(align)), *qualifiers)
                }
                Derivation::Array { size, .. } => self.array_type(ty, size, span)?,
                Derivation::Function(_)
                    if matches!(self.types.kind(ty), Kind::Array(..) | Kind::Function(_)) =>
                {
                    return self.mismatch(span, &[ty], "a function cannot return");
                }
                Derivation::Function(parameters) => {
                    let function;
                    (function, prototype) = self.parameters(ty.unqualified(), parameters, span)?;
                    self.types.function(function)
                }
            };
        }
        attributes.promises.merge(std::mem::take(&mut prototype.promises));
        Ok(Declarator { ty, attributes, prototype })
    }

    fn array_type(&mut self, element: Type, size: &ArraySize, span: Span) -> Checked<Type> {
        if !self.types.is_complete(element) {
            return self.mismatch(span, &[element], "the elements of an array must have a size, unlike");
        }
        let length = match size {
            ArraySize::Unknown => Length::Unknown,
            ArraySize::Star => Length::Variable(self.add_variable(None, self.types.size_t)),
            ArraySize::Given(expr) => self.array_length(expr)?,
        };
        self.array(element, length, span)
    }

    pub(super) fn array(&mut self, element: Type, length: Length, span: Span) -> Checked<Type> {
        let ty = self.types.intern(Kind::Array(element, length));
        match self.types.size(ty) {
            Some(size) if size >= self.types.max_size() => {
                error(span, "this array is too large for the target")
            }
            _ => Ok(ty),
        }
    }

    fn array_length(&mut self, expr: &ast::Expr) -> Checked<Length> {
        let value = self.within(Context::Constant, |this| this.integer_value(expr))?;
        match value.as_int() {
            Some(length @ ..0) => error(expr.span, format!("the length of this array is {length}")),
            Some(length) => Ok(Length::Fixed(u64::try_from(length).unwrap_or(u64::MAX))),
            None if self.scopes.span().is_none() => {
                error(expr.span, "outside a function, the length of an array must be a constant")
            }
            None => {
                let value = self.promote(value);
                let id = self.add_variable(None, value.ty);
                self.lengths.push(Expr::assign(Expr::variable(id, value.ty, expr.span), value, expr.span));
                Ok(Length::Variable(id))
            }
        }
    }

    fn parameters(
        &mut self,
        result: Type,
        parameters: &Parameters,
        span: Span,
    ) -> Checked<(FunctionType, Prototype)> {
        let mut function =
            FunctionType { result, parameters: Vec::new(), is_variadic: false, has_prototype: false };
        let Parameters::Prototype { parameters, is_variadic } = parameters else {
            return Ok((function, Prototype::default()));
        };
        let mut promises = Promises::default();
        let ((variables, declared), lengths) = self.with_lengths(|this| {
            this.scoped(span, |this| {
                let mut variables = Vec::new();
                for parameter in parameters {
                    let base = this.specifiers(&parameter.specifiers)?;
                    let declared = this.declarator(&base, &parameter.declarator)?.ty;
                    let ty = this.adjusted(declared, &parameter.declarator);
                    if !this.types.is_void(ty) {
                        promises.add(
                            variables.len(),
                            this.promise_of(&parameter.declarator, declared, parameters),
                        );
                        variables.push(this.declare_parameter(parameter.declarator.name, ty)?);
                    } else if parameters.len() > 1 || parameter.declarator.name.is_some() {
                        return error(parameter.span, "a parameter cannot have the type `void`");
                    }
                }
                Ok((variables, this.scopes.declared()))
            })
        })?;
        function.parameters =
            variables.iter().map(|id| self.function.variables[id.0].ty.unqualified()).collect();
        (function.is_variadic, function.has_prototype) = (*is_variadic, true);
        Ok((function, Prototype { variables, declared, lengths, promises }))
    }

    pub(super) fn parameter_type(&mut self, base: &Base, declarator: &ast::Declarator) -> Checked<Type> {
        let declared = self.declarator(base, declarator)?.ty;
        Ok(self.adjusted(declared, declarator))
    }

    /// The type of a parameter that is declared with the type `declared`.
    fn adjusted(&mut self, declared: Type, declarator: &ast::Declarator) -> Type {
        let ty = self.decayed_type(declared);
        match declarator.derivations.first() {
            Some(Derivation::Array { qualifiers, .. }) => self.qualified(ty, *qualifiers),
            _ => ty,
        }
    }

    pub(super) fn declare_parameter(&mut self, name: Option<Name>, ty: Type) -> Checked<VariableId> {
        match name {
            Some(name) => self.declare_variable(name, ty),
            None => Ok(self.add_variable(None, ty)),
        }
    }
}
