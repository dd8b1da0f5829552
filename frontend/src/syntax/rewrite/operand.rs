//! The operands that reach `lang-c` as a placeholder.

use crate::syntax::ast::{Association, Designator, ExprKind, TextLiteral, TypeOrExpr};
use crate::syntax::kind::Kind;
use crate::syntax::reader::{Read, Reader};
use crate::syntax::scope::Binding;
use crate::syntax::{number, text};

impl Reader {
    pub(super) fn operand(&mut self) -> Read<ExprKind> {
        let read: fn(&mut Self) -> Read<ExprKind> = match self.kind() {
            Kind::Number => Self::number,
            Kind::Character => Self::character,
            Kind::String => |this| this.string().map(ExprKind::String),
            Kind::Bool(_) | Kind::Nullptr => Self::named_constant,
            Kind::AndAnd => Self::label_address,
            Kind::OpenParen if self.next_kind() == Kind::OpenBrace => Self::statement_expression,
            Kind::OpenParen => Self::compound_literal,
            Kind::Sizeof | Kind::Alignof { .. } => Self::measure_of_type,
            Kind::Generic => Self::generic_selection,
            Kind::VaArg => Self::va_arg,
            Kind::Offsetof => Self::offsetof,
            Kind::TypesCompatible => Self::types_compatible,
            Kind::UnsupportedBuiltin => Self::unsupported_builtin,
            _ => Self::identifier,
        };
        read(self)
    }

    fn identifier(&mut self) -> Read<ExprKind> {
        if !self.can_be_name(self.position) || self.binding_at(self.position) == Binding::Typedef {
            return Err(self.expected("an expression"));
        }
        Ok(ExprKind::Name(self.advance().symbol))
    }

    fn number(&mut self) -> Read<ExprKind> {
        let number =
            number::decode(self.lexeme().text, &mut self.interner).map_err(|cause| self.error(cause))?;
        self.position += 1;
        Ok(number)
    }

    fn character(&mut self) -> Read<ExprKind> {
        let mut units = Vec::new();
        let encoding =
            text::decode(self.text_at(self.position), &mut units).map_err(|cause| self.error(cause))?;
        if units.is_empty() {
            return Err(self.error("a character constant cannot be empty"));
        }
        self.position += 1;
        Ok(ExprKind::Character(TextLiteral { encoding, units: units.into() }))
    }

    fn named_constant(&mut self) -> Read<ExprKind> {
        let constant =
            if let Kind::Bool(value) = self.kind() { ExprKind::Bool(value) } else { ExprKind::Nullptr };
        self.position += 1;
        Ok(constant)
    }

    fn label_address(&mut self) -> Read<ExprKind> {
        self.position += 1;
        self.name().map(ExprKind::LabelAddress)
    }

    fn statement_expression(&mut self) -> Read<ExprKind> {
        Ok(ExprKind::Statement(Box::new(self.parenthesized(Self::block)?)))
    }

    fn compound_literal(&mut self) -> Read<ExprKind> {
        let type_name = self.parenthesized(Self::type_name)?;
        Ok(ExprKind::CompoundLiteral(Box::new(type_name), Box::new(self.initializer_list()?)))
    }

    fn measure_of_type(&mut self) -> Read<ExprKind> {
        let keyword = self.kind();
        self.position += 1;
        Ok(measure(keyword, TypeOrExpr::Type(Box::new(self.parenthesized(Self::type_name)?))))
    }

    fn generic_selection(&mut self) -> Read<ExprKind> {
        self.position += 1;
        self.parenthesized(|this| {
            let control = match this.starts_type_name(this.position) {
                true => TypeOrExpr::Type(Box::new(this.type_name()?)),
                false => TypeOrExpr::Expr(Box::new(this.assignment_expression()?)),
            };
            this.expect(Kind::Comma)?;
            Ok(ExprKind::Generic(control, this.separated(Self::association)?))
        })
    }

    fn association(&mut self) -> Read<Association> {
        let type_name = (!self.eat(Kind::Default)).then(|| self.type_name()).transpose()?;
        self.expect(Kind::Colon)?;
        Ok(Association { type_name, value: self.assignment_expression()? })
    }

    fn va_arg(&mut self) -> Read<ExprKind> {
        let (list, type_name) = self.builtin(Self::assignment_expression, Self::type_name)?;
        Ok(ExprKind::VaArg(Box::new(list), Box::new(type_name)))
    }

    fn offsetof(&mut self) -> Read<ExprKind> {
        let (type_name, path) = self.builtin(Self::type_name, Self::member_path)?;
        Ok(ExprKind::Offsetof(Box::new(type_name), path))
    }

    fn member_path(&mut self) -> Read<Vec<Designator>> {
        let mut path = vec![Designator::Member(self.name()?)];
        path.extend(self.designators()?);
        if path.iter().any(|step| matches!(step, Designator::Range(..))) {
            return Err(self.error("`offsetof` cannot take a range"));
        }
        Ok(path)
    }

    fn types_compatible(&mut self) -> Read<ExprKind> {
        let (left, right) = self.builtin(Self::type_name, Self::type_name)?;
        Ok(ExprKind::TypesCompatible(Box::new(left), Box::new(right)))
    }

    fn unsupported_builtin(&mut self) -> Read<ExprKind> {
        Err(self
            .unsupported(self.lexeme().span, format!("`{}` is not supported", self.text_at(self.position))))
    }

    /// `keyword(first, second)`.
    fn builtin<A, B>(
        &mut self,
        first: fn(&mut Self) -> Read<A>,
        second: fn(&mut Self) -> Read<B>,
    ) -> Read<(A, B)> {
        self.position += 1;
        self.parenthesized(|this| {
            let first = first(this)?;
            this.expect(Kind::Comma)?;
            Ok((first, second(this)?))
        })
    }
}

/// `sizeof` or a spelling of `alignof`, applied.
pub(super) fn measure(keyword: Kind, operand: TypeOrExpr) -> ExprKind {
    match keyword {
        Kind::Alignof { is_gnu } => ExprKind::Alignof { operand, is_gnu },
        _ => ExprKind::Sizeof(operand),
    }
}
