//! Members, subscripts, addresses and pointer arithmetic.

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, Context, error};
use crate::ir::BinaryOp;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::types::{Kind, Length, Type, wrap};

impl Checker<'_> {
    pub(super) fn address(&mut self, place: Expr) -> Expr {
        let (ty, span) = (self.types.pointer(place.ty), place.span);
        if let Some(address) = numeric_address(&place) {
            return Expr::int(wrap(address, self.types.int_type(ty)), ty, span);
        }
        if let ExprKind::Variable(id) = place.root().kind {
            self.function.variables[id.0].is_addressed = true;
        }
        let place = match place.kind {
            ExprKind::Deref { pointer, .. } => return Expr { ty, ..*pointer },
            ExprKind::String(codes) => {
                Expr::new(ExprKind::Global(self.string_object(codes, place.ty, span)), place.ty, span)
            }
            _ => place,
        };
        Expr::new(ExprKind::Address(Box::new(place)), ty, span)
    }

    pub(super) fn address_operator(&mut self, mut place: Expr, span: Span) -> Checked<Expr> {
        if !place.root().is_place() && !matches!(place.kind, ExprKind::Function(_)) {
            return error(span, "this has no address, since it is a value and not an object");
        }
        if self.types.bit_width(place.ty).is_some() {
            return error(span, "a bit-field has no address");
        }
        if let ExprKind::Deref { pointer, .. } = &mut place.kind
            && let ExprKind::Offset(operands) = &mut pointer.kind
        {
            self.allow_end(&mut operands[1]);
        }
        Ok(Expr { span, ..self.address(place) })
    }

    /// Lets the subscript in a number of bytes be the length of its array.
    fn allow_end(&self, bytes: &mut Expr) {
        match &mut bytes.kind {
            ExprKind::Index { operands, may_be_end } => match operands[0].as_int() {
                Some(index) if Some(index) == operands[1].as_int() => bytes.kind = ExprKind::Int(index),
                _ => *may_be_end = true,
            },
            ExprKind::Exact(BinaryOp::Mul, operands)
                if matches!(operands[0].kind, ExprKind::Index { .. }) =>
            {
                self.allow_end(&mut operands[0]);
                if let [Some(index), Some(stride)] = operands.each_ref().map(Expr::as_int) {
                    bytes.kind = ExprKind::Int(index * stride);
                }
            }
            _ => {}
        }
    }

    pub(super) fn dereference(&mut self, pointer: Expr, span: Span) -> Checked<Expr> {
        match self.types.pointee(pointer.ty) {
            Some(ty) => Ok(Expr::deref(pointer, ty, span)),
            None => self.mismatch(span, &[pointer.ty], "a pointer is needed here, not"),
        }
    }

    /// The members that lead to `name`, through anonymous ones, as indices.
    pub(super) fn member_path(&self, mut ty: Type, name: Name) -> Checked<Vec<usize>> {
        let mut path = Vec::new();
        loop {
            let record = self.types.as_record(ty);
            let Some((record, &index)) =
                record.and_then(|record| Some((record, record.by_name.get(&name.symbol)?)))
            else {
                let why = if record.is_some_and(|record| record.layout.is_none()) {
                    " is incomplete, so it"
                } else {
                    ""
                };
                let (ty, member) = (self.types.describe(ty), self.text(name.symbol));
                return error(name.span, format!("`{ty}`{why} has no member `{member}`"));
            };
            path.push(index);
            if record.members[index].name.is_some() {
                return Ok(path);
            }
            ty = record.members[index].ty;
        }
    }

    pub(super) fn member(&mut self, mut object: Expr, name: Name, span: Span) -> Checked<Expr> {
        for index in self.member_path(object.ty, name)? {
            let record = self.types.as_record(object.ty).expect("a path leads through records");
            let member = record.members[index];
            let is_last = (record.is_union || index + 1 == record.members.len())
                && !matches!(object.kind, ExprKind::Member { is_last: false, .. });
            let align = member.align.min(self.types.align(object.ty));
            let ty = self.types.qualify(member.ty, object.ty.is_const, object.ty.is_volatile);
            let kind =
                ExprKind::Member { object: Box::new(object), bit_offset: member.bit_offset, align, is_last };
            object = Expr::new(kind, ty, span);
        }
        Ok(object)
    }

    pub(super) fn subscript(&mut self, left: Expr, right: Expr, span: Span) -> Checked<Expr> {
        let (base, index) = if self.types.is_integer(left.ty) { (right, left) } else { (left, right) };
        let mut index = self.decay(index)?;
        let is_array = self.types.is_array(base.ty);
        if !self.types.is_integer(index.ty) || !is_array && !self.types.is_pointer(base.ty) {
            return self.mismatch(
                span,
                &[base.ty, index.ty],
                "a subscript needs an array or a pointer and an integer, not",
            );
        }
        if self.context != Context::Code
            && let (ExprKind::String(codes), Some(at)) = (&base.kind, index.as_int())
            && let Some(&code) = usize::try_from(at).ok().and_then(|at| codes.get(at))
        {
            let ty = self.types.innermost(base.ty);
            return Ok(Expr::int(wrap(code.into(), self.types.int_type(ty)), ty, span));
        }
        if let Some(length) = self.checked_length(&base) {
            let is_inside =
                index.as_int().zip(length.as_int()).is_some_and(|(at, length)| (0..length).contains(&at));
            if !is_inside && (self.context == Context::Code || !index.is_constant()) {
                let ty = index.ty;
                index = Expr::new(
                    ExprKind::Index { operands: Box::new([index, length]), may_be_end: false },
                    ty,
                    span,
                );
            }
        }
        let max_align = if is_array { base.max_align() } else { u32::MAX };
        let base = self.decay(base)?;
        let ty = self.types.pointee(base.ty).expect("an array decays to a pointer");
        let pointer = Box::new(self.step(base, index, false, span)?);
        Ok(Expr::new(ExprKind::Deref { pointer, max_align }, ty, span))
    }

    /// The length that subscripts of `array` must stay below, unless it may reach past its type.
    fn checked_length(&self, array: &Expr) -> Option<Expr> {
        let Kind::Array(_, length) = self.types.kind(array.ty) else { return None };
        let is_open = matches!(array.kind, ExprKind::Member { is_last: true, .. })
            && matches!(array.root().kind, ExprKind::Deref { .. });
        match length {
            Length::Fixed(0) => None,
            Length::Fixed(1) if is_open => None,
            _ => self.length(length, array.span),
        }
    }

    fn length(&self, length: Length, span: Span) -> Option<Expr> {
        match length {
            Length::Fixed(length) => Some(Expr::int(length.into(), self.types.size_t, span)),
            // A length from a prototype that is not this function's has no variable.
            Length::Variable(id) => {
                self.function.variables.get(id.0).map(|variable| Expr::variable(id, variable.ty, span).load())
            }
            Length::Unknown => None,
        }
    }

    /// The size in bytes, which for a variable-length array is a product that has no wrap yet.
    pub(super) fn exact_size(&self, ty: Type, span: Span) -> Checked<Expr> {
        let size_t = self.types.size_t;
        match (self.types.size(ty), self.types.kind(ty)) {
            (Some(size), _) => return Ok(Expr::int(size.into(), size_t, span)),
            (_, Kind::Void | Kind::Function(_)) => return Ok(Expr::int(1, size_t, span)),
            (_, Kind::Array(element, length)) => {
                if let Some(length) = self.length(length, span) {
                    return Ok(self.scaled(length, self.exact_size(element, span)?));
                }
            }
            _ => {}
        }
        error(span, format!("`{}` is an incomplete type, so its size is not known", self.types.describe(ty)))
    }

    /// The size of a variable-length array, which is not positive unless each of its lengths is.
    pub(super) fn declared_size(&self, ty: Type, span: Span) -> Checked<Expr> {
        let (mut size, mut inner) = (self.exact_size(ty, span)?, ty);
        while let Kind::Array(element, _) = self.types.kind(inner) {
            inner = element;
            if let Kind::Array(_, length @ Length::Variable(_)) = self.types.kind(inner)
                && let Some(length) = self.length(length, span)
            {
                let zero = Expr::int(0, length.ty, span);
                size = self.scaled(self.compare(crate::ir::CompareOp::Gt, length, zero, span), size);
            }
        }
        Ok(size)
    }

    fn scaled(&self, count: Expr, size: Expr) -> Expr {
        let span = count.span;
        if size.as_int() == Some(1) {
            count
        } else {
            self.exact(BinaryOp::Mul, count, size, self.types.ptrdiff_t, span)
        }
    }

    fn stride(&self, pointer: &Expr, span: Span) -> Checked<Expr> {
        self.exact_size(self.types.pointee(pointer.ty).expect("only pointers are stepped"), span)
    }

    pub(super) fn step(
        &mut self,
        pointer: Expr,
        count: Expr,
        is_backward: bool,
        span: Span,
    ) -> Checked<Expr> {
        let ptrdiff_t = self.types.ptrdiff_t;
        let mut stride = self.stride(&pointer, span)?;
        if is_backward {
            stride = self.exact(BinaryOp::Sub, Expr::int(0, ptrdiff_t, span), stride, ptrdiff_t, span);
        }
        let bytes = self.scaled(count, stride);
        Ok(self.offset(pointer, bytes, span))
    }

    pub(super) fn offset(&self, pointer: Expr, mut bytes: Expr, span: Span) -> Expr {
        let (ty, ptrdiff_t) = (pointer.ty, self.types.ptrdiff_t);
        if let Some(distance) = bytes.as_int() {
            if let Some(address) = pointer.as_int() {
                return Expr::int(wrap(address.wrapping_add(distance), self.types.int_type(ty)), ty, span);
            }
            bytes = Expr::int(wrap(distance, self.types.int_type(ptrdiff_t)), ptrdiff_t, span);
        }
        Expr::new(ExprKind::Offset(Box::new([pointer, bytes])), ty, span)
    }

    pub(super) fn difference(&mut self, left: Expr, right: Expr, span: Span) -> Checked<Expr> {
        let ty = self.types.ptrdiff_t;
        let (stride, other) = (self.stride(&left, span)?, self.stride(&right, span)?);
        if stride.as_int() != other.as_int() && stride.is_constant() && other.is_constant() {
            return self.mismatch(span, &[left.ty, right.ty], "there is no distance between");
        }
        let known = left.as_int().zip(right.as_int()).or_else(|| {
            let (a, b) = (self.context != Context::Code)
                .then(|| self.constant_address(&left).zip(self.constant_address(&right)))??;
            (a.0 == b.0).then_some((a.1, b.1))
        });
        let bytes = match known {
            Some((a, b)) => Expr::int(wrap(a - b, self.types.int_type(ty)), ty, span),
            None => Expr::new(ExprKind::Difference(Box::new([left, right])), ty, span),
        };
        if stride.as_int() == Some(1) {
            return Ok(bytes);
        }
        let stride = self.reduced(stride, ty);
        Ok(self.divide(false, bytes, stride, span))
    }

    /// An exact size as a value of `ty`.
    pub(super) fn reduced(&self, size: Expr, ty: Type) -> Expr {
        let span = size.span;
        match size.as_int() {
            Some(size) => Expr::int(wrap(size, self.types.int_type(ty)), ty, span),
            None => Expr::new(ExprKind::Convert(crate::ir::WrapOrigin::Cast, Box::new(size)), ty, span),
        }
    }
}

/// The address of a place that is reached from a number, as in `((T *)0)->member`.
fn numeric_address(place: &Expr) -> Option<i128> {
    match &place.kind {
        ExprKind::Deref { pointer, .. } => pointer.as_int(),
        ExprKind::Member { object, bit_offset, .. } => {
            Some(numeric_address(object)? + i128::from(bit_offset / 8))
        }
        _ => None,
    }
}
