//! The check that no operand writes a scalar which another uses (C11 6.5p2).
//!
//! Each access of a pair that may clash notes its address in a temporary as it happens, and the two are compared
//! afterwards. So an access that is not made, or is made elsewhere, raises nothing.

use std::collections::BTreeMap;

use super::accesses::{self, Location};
use super::operands;
use crate::ir::{CompareOp, Fault};
use crate::typing::Checker;
use crate::typing::tree::{Expr, ExprKind};

struct Access {
    /// Among all the accesses of the operands, in the order of a walk.
    number: usize,
    operand: usize,
    location: Location,
    is_write: bool,
    is_pending: bool,
}

/// The number of the write that an assignment makes itself.
const STORE: usize = usize::MAX;

impl Checker<'_> {
    /// Gives the checks that belong after the operands of `expr`, and adds to `before` what belongs before them.
    pub(super) fn mark_unsequenced(&mut self, expr: &mut Expr, before: &mut Vec<Expr>) -> Vec<Expr> {
        let pairs = self.suspect_pairs(expr);
        if pairs.is_empty() {
            return Vec::new();
        }
        let mut addresses: BTreeMap<usize, Option<Expr>> =
            pairs.iter().flatten().map(|&it| (it, None)).collect();
        let mut number = 0;
        for operand in operands(expr) {
            accesses::for_each(operand, true, &[], &mut |access, _| {
                if let Some(address) = addresses.get_mut(&number) {
                    *address = Some(self.note_address(access, before));
                }
                number += 1;
            });
        }
        if let Some(address) = addresses.get_mut(&STORE) {
            let place = accesses::place(expr);
            *address = Some(match place.pointer() {
                Some(_) => self.note_address(expr, before),
                None => {
                    let start = self.start_of(place);
                    self.moved_to(start, place)
                }
            });
        }
        let address = |number| addresses[&number].clone().expect("every access was met again");
        let (span, void) = (expr.span, self.types.void);
        let check = |[a, b]: [usize; 2]| {
            let (a, b) = (address(a), address(b));
            let was_made = if let ExprKind::Offset(parts) = &a.kind { parts[0].clone() } else { a.clone() };
            let clash = self.logical(false, was_made, self.compare(CompareOp::Eq, a, b, span), span);
            self.choose(
                clash,
                Expr::new(ExprKind::Fault(Fault::Unsequenced), void, span),
                self.nothing(span),
                span,
            )
        };
        pairs.into_iter().map(check).collect()
    }

    /// The first of each pair is a write within an operand.
    fn suspect_pairs(&self, expr: &mut Expr) -> Vec<[usize; 2]> {
        let locate =
            |access: &mut Expr| Location::of(accesses::place(access), &self.types, &self.function.variables);
        let is_update = matches!(expr.kind, ExprKind::Update { .. });
        let store = (is_update || matches!(expr.kind, ExprKind::Assign(_))).then(|| locate(expr)).flatten();
        let has_pointer = store.is_some() && accesses::place(expr).pointer().is_some();
        let mut operands = operands(expr);
        if operands.len() + usize::from(store.is_some()) < 2
            || operands.iter().all(|operand| !operand.effects.any)
        {
            return Vec::new();
        }
        let (mut all, mut number) = (Vec::new(), 0);
        for (operand, tree) in operands.iter_mut().enumerate() {
            accesses::for_each(tree, true, &self.function.variables, &mut |access, is_pending| {
                let is_write = !matches!(access.kind, ExprKind::Load(_));
                all.extend(locate(access).map(|location| Access {
                    number,
                    operand,
                    location,
                    is_write,
                    is_pending,
                }));
                number += 1;
            });
        }
        let mut pairs = Vec::new();
        for write in all.iter().filter(|access| access.is_write) {
            let is_rival = |other: &&Access| {
                other.operand != write.operand
                    && (!other.is_write || other.number > write.number)
                    && other.location.may_be(&write.location)
            };
            pairs.extend(all.iter().filter(is_rival).map(|other| [write.number, other.number]));
            // An update also reads its place, at any time after its address is known.
            let is_beside_read = is_update && write.operand == usize::from(has_pointer);
            if (write.is_pending || is_beside_read)
                && store.as_ref().is_some_and(|it| it.may_be(&write.location))
            {
                pairs.push([write.number, STORE]);
            }
        }
        pairs
    }

    /// Makes `access` note where it happens, and gives that address, which is near null if it does not happen.
    fn note_address(&mut self, access: &mut Expr, before: &mut Vec<Expr>) -> Expr {
        let (ty, span) = (self.types.pointer(self.types.void), access.span);
        let note = self.temporary(ty, span);
        before.push(Expr::assign(note.clone(), Expr::int(0, ty, span), span));
        let place = accesses::place(access);
        let address = self.moved_to(note.clone().load(), place);
        match place.pointer() {
            Some(pointer) => pointer.replace(|pointer| {
                let (ty, span) = (pointer.ty, pointer.span);
                Expr { ty, span, ..note.clone().load() }.after(vec![Expr::assign(note, pointer, span)])
            }),
            None => {
                let start = self.start_of(place);
                access.replace(|access| access.after(vec![Expr::assign(note, start, span)]));
            }
        }
        address
    }

    /// The address of the variable that holds `place`. One that has none gets a number, which no pointer can equal.
    fn start_of(&mut self, place: &Expr) -> Expr {
        let (root, ty) = (place.root(), self.types.pointer(self.types.void));
        match root.kind {
            ExprKind::Variable(id) if !self.function.variables[id.0].is_addressed => {
                Expr::int(1, ty, place.span)
            }
            _ => Expr::new(ExprKind::Address(Box::new(root.clone())), ty, place.span),
        }
    }

    /// From the start of its outermost record to the member `place`. Bit-fields count bits, to tell them apart.
    fn moved_to(&self, start: Expr, place: &Expr) -> Expr {
        let (mut bits, mut part) = (0, place);
        while let ExprKind::Member { object, bit_offset, .. } = &part.kind {
            (bits, part) = (bits + i128::from(*bit_offset), object);
        }
        let distance = if self.types.bit_width(place.ty).is_some() { bits } else { bits / 8 };
        self.offset(start, Expr::int(distance, self.types.ptrdiff_t, place.span), place.span)
    }
}
