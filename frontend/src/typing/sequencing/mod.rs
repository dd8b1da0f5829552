//! Spells out what C leaves open between the operands of one operator or call.
//!
//! Operands that may conflict are evaluated into temporaries first. Where one holds a call, that happens in either
//! order. Where one writes an object that another uses, a check follows.

mod accesses;
mod unsequenced;
mod walk;

use super::Checker;
use super::tree::{Effects, Expr, ExprKind, Stmt, Variable};
use crate::ir::{BinaryOp, WrapOrigin};

impl Checker<'_> {
    pub(super) fn sequence(&mut self, statements: &mut [Stmt]) {
        for statement in statements {
            statement.for_each_expr(&mut |expr| self.sequence_within(expr));
        }
    }

    fn sequence_within(&mut self, expr: &mut Expr) {
        if expr.effects.any {
            if let ExprKind::Block(statements, _) = &mut expr.kind {
                self.sequence(statements);
            }
            expr.children().into_iter().for_each(|child| self.sequence_within(child));
            self.sequence_operands(expr);
        }
    }

    #[inline(never)]
    fn sequence_operands(&mut self, expr: &mut Expr) {
        let (span, void) = (expr.span, self.types.void);
        let mut before = Vec::new();
        let checks = self.mark_unsequenced(expr, &mut before);
        let mut operands = operands(expr);
        let effects: Vec<_> =
            operands.iter().map(|operand| operand.effects).enumerate().filter(|it| it.1.any).collect();
        let has_call = operands.len() > 1 && operands.iter_mut().any(|operand| operand.has_call());
        if checks.is_empty() && !has_call {
            return;
        }
        let mut groups = Vec::new();
        for (index, operand) in operands.into_iter().enumerate() {
            let others =
                effects.iter().filter(|it| it.0 != index).fold(Effects::default(), |sum, it| sum.join(it.1));
            let mut parts = Vec::new();
            add_parts(operand, &mut parts);
            parts.retain_mut(|part| !is_inert(part, others, &self.function.variables));
            groups.extend((!parts.is_empty()).then_some(parts));
        }
        let is_open = has_call && groups.len() > 1;
        if checks.is_empty() && !is_open {
            return;
        }
        let mut evaluations = Vec::new();
        for parts in groups {
            let mut steps = Vec::new();
            parts.into_iter().for_each(|part| part.replace(|part| self.hold(part, &mut steps)));
            evaluations.push(Expr::new(ExprKind::Sequence(steps), void, span));
        }
        before.push(Expr::new(
            if is_open { ExprKind::Unordered(evaluations) } else { ExprKind::Sequence(evaluations) },
            void,
            span,
        ));
        before.extend(checks);
        expr.replace(|expr| expr.after(before));
    }
}

/// The operands of `expr` that C evaluates in no given order.
fn operands(expr: &mut Expr) -> Vec<&mut Expr> {
    use ExprKind::*;
    let is_update = matches!(expr.kind, Update { .. });
    match expr.kind {
        Assign(_) | Update { .. } => {
            let Ok([place, value]) = <[_; 2]>::try_from(expr.children()) else {
                unreachable!("it has two operands")
            };
            // An atomic update has evaluated its operands already.
            let value = if is_update {
                (!place.ty.is_atomic).then(|| operand_of_update(value)).flatten()
            } else {
                Some(value)
            };
            place.pointer().into_iter().chain(value).collect()
        }
        Exact(..)
        | Divide { .. }
        | Shift { .. }
        | FloatBinary(..)
        | Compare(..)
        | Offset(_)
        | Difference(_)
        | Pair(_)
        | Call(..) => expr.children(),
        _ => Vec::new(),
    }
}

/// The `y` in the value of `x += y`.
fn operand_of_update(value: &mut Expr) -> Option<&mut Expr> {
    if !value.has_current() {
        return Some(value);
    }
    match value.kind {
        ExprKind::Current => None,
        // An operand with side effects is held first.
        ExprKind::Sequence(_) => {
            let first = value
                .children()
                .into_iter()
                .next()
                .filter(|first| matches!(first.kind, ExprKind::Assign(_)))?;
            first.children().pop().and_then(|held| (!held.has_current()).then_some(held))
        }
        _ => value.children().into_iter().find_map(operand_of_update),
    }
}

/// The parts of an operand that fit a temporary. Address arithmetic stays where it is, for it has no type yet.
fn add_parts<'e>(operand: &'e mut Expr, parts: &mut Vec<&'e mut Expr>) {
    match operand.kind {
        ExprKind::Exact(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, _)
        | ExprKind::Offset(_)
        | ExprKind::Index { .. } => {
            operand.children().into_iter().for_each(|child| add_parts(child, parts));
        }
        _ => parts.push(operand),
    }
}

/// Whether `expr` cannot fault, and gives the same before and after code with the effects `others`.
fn is_inert(expr: &mut Expr, others: Effects, variables: &[Variable]) -> bool {
    use ExprKind::*;
    let is_private = |place: &Expr| match place.root().kind {
        Variable(id) => {
            let variable = &variables[id.0];
            let is_assigned = variable.name.is_some() && others.may_assign(id);
            !(variable.is_addressed || place.ty.is_volatile || is_assigned)
        }
        _ => false,
    };
    let is_harmless = match &expr.kind {
        Load(place) => is_private(place),
        Update { operands, .. } => is_private(&operands[0]),
        Convert(origin, operand) => {
            *origin != WrapOrigin::SignedArithmetic && !matches!(operand.kind, FloatBinary(..))
        }
        Int(_)
        | Float(_)
        | Current
        | Variable(_)
        | Global(_)
        | Function(_)
        | Member { .. }
        | Deref { .. } => true,
        Address(_) | Exact(..) | Offset(_) | Not(_) | FloatNegate(_) => true,
        _ => false,
    };
    is_harmless && expr.children().into_iter().all(|child| is_inert(child, others, variables))
}
