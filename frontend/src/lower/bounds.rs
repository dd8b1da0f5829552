//! Which pointers get the bounds of a member array, and which lose them.

use super::{Lowerer, offset};
use crate::ir::{self, BinaryOp, Extent};
use crate::types::{Kind, Length, Type};
use crate::typing::tree::{Expr, ExprKind};

impl Lowerer<'_, '_> {
    /// The address of a place, as a value that the program may keep.
    pub(super) fn pointer_to(&mut self, place: &Expr) -> ir::Expr {
        let address = self.address(place);
        match self.extent_of(place) {
            Some(extent) if !is_number(&address) => ir::Expr::Bound { pointer: Box::new(address), extent },
            _ => address,
        }
    }

    fn extent_of(&self, place: &Expr) -> Option<Extent> {
        let (ExprKind::Member { is_last, .. }, Kind::Array(_, Length::Fixed(count @ 1..))) =
            (&place.kind, self.types.kind(place.ty))
        else {
            return None;
        };
        let bytes = self.types.size(place.ty)?.try_into().ok()?;
        let is_open = match &place.root().kind {
            ExprKind::Deref { pointer, .. } => *is_last && !self.is_element_of_array(pointer),
            _ => false,
        };
        if is_open { (count > 1).then_some(Extent::Trailing(bytes)) } else { Some(Extent::Array(bytes)) }
    }

    fn is_element_of_array(&self, pointer: &Expr) -> bool {
        let ExprKind::Offset(operands) = &pointer.kind else { return false };
        matches!(&operands[0].kind, ExprKind::Address(array) if self.types.is_array(array.ty))
    }

    /// A pointer that has been converted to the type `to`. One to a struct may reach all of its object, since
    /// that is how a program gets from a member back to what encloses it.
    pub(super) fn converted_pointer(&self, pointer: ir::Expr, to: Type) -> ir::Expr {
        let is_record = self.types.pointee(to).is_some_and(|to| self.types.as_record(to).is_some());
        if is_record { unbounded(pointer) } else { pointer }
    }

    /// The address of an access of type `ty`. Bounds that its subscripts already keep are left out.
    pub(super) fn accessed(&self, address: ir::Expr, ty: Type) -> ir::Expr {
        let size = self.types.size(ty).and_then(|size| i64::try_from(size).ok());
        if size.is_some_and(|size| is_kept_inside(&address, 0, size)) {
            without_bound(address)
        } else {
            address
        }
    }
}

fn is_number(address: &ir::Expr) -> bool {
    match address {
        ir::Expr::Offset(operands) => is_number(&operands[0]),
        _ => matches!(address, ir::Expr::Int(_)),
    }
}

/// A pointer with the bounds of its whole object.
fn unbounded(pointer: ir::Expr) -> ir::Expr {
    match pointer {
        ir::Expr::Int(_) | ir::Expr::Global(_) | ir::Expr::Local(_) | ir::Expr::Function(_) => pointer,
        ir::Expr::Bound { pointer, .. } => unbounded(*pointer),
        ir::Expr::Offset(operands) => {
            let [base, bytes] = *operands;
            offset(unbounded(base), bytes)
        }
        _ => ir::Expr::Bound { pointer: Box::new(pointer), extent: Extent::Object },
    }
}

/// An address without the `Bound` that it was moved from.
fn without_bound(address: ir::Expr) -> ir::Expr {
    match address {
        ir::Expr::Bound { pointer, .. } => *pointer,
        ir::Expr::Offset(operands) => {
            let [base, bytes] = *operands;
            offset(without_bound(base), bytes)
        }
        _ => address,
    }
}

/// Whether the bytes from `low` to `high` past an address are within the member that it was moved from, in
/// every execution that passes the checks of its subscripts.
fn is_kept_inside(address: &ir::Expr, low: i64, high: i64) -> bool {
    match address {
        ir::Expr::Bound { extent: Extent::Array(length) | Extent::Trailing(length), .. } => {
            low >= 0 && high <= i64::from(*length)
        }
        ir::Expr::Offset(operands) => steps(&operands[1]).is_some_and(|(least, most)| {
            is_kept_inside(&operands[0], low.saturating_add(least), high.saturating_add(most))
        }),
        _ => false,
    }
}

/// The bounds of a constant, or of a checked subscript in bytes.
fn steps(bytes: &ir::Expr) -> Option<(i64, i64)> {
    match bytes {
        ir::Expr::Int(bytes) => Some((*bytes, *bytes)),
        ir::Expr::Index { operands, may_be_end, .. } => {
            let ir::Expr::Int(length) = operands[1] else { return None };
            Some((0, length - i64::from(!may_be_end)))
        }
        ir::Expr::Binary { op: BinaryOp::Mul, operands } => {
            let ((least, most), ir::Expr::Int(stride @ 0..)) = (steps(&operands[0])?, &operands[1]) else {
                return None;
            };
            least.checked_mul(*stride).zip(most.checked_mul(*stride))
        }
        _ => None,
    }
}
