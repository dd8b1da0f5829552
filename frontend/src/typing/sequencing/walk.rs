//! Walking and rewriting the typed tree.

use crate::typing::tree::{Expr, ExprKind, Stmt, StmtKind};

impl Expr {
    /// From left to right, without the statements of a block.
    pub(super) fn children(&mut self) -> Vec<&mut Expr> {
        use ExprKind::*;
        match &mut self.kind {
            Int(_) | Float(_) | String(_) | Variable(_) | Global(_) | Function(_) | Current | Zero(_)
            | Choice | Fault(_) => Vec::new(),
            Deref { pointer: only, .. }
            | Member { object: only, .. }
            | Literal { initializer: only, .. }
            | Load(only)
            | Address(only)
            | Convert(_, only)
            | FloatNegate(only)
            | Not(only)
            | Block(_, only)
            | Assert(only)
            | VaStart(only)
            | VaArg(only) => vec![only],
            Exact(_, operands)
            | Divide { operands, .. }
            | Shift { operands, .. }
            | FloatBinary(_, operands)
            | Compare(_, operands)
            | Offset(operands)
            | Difference(operands)
            | Index { operands, .. }
            | Pair(operands)
            | And(operands)
            | Or(operands)
            | Assign(operands)
            | Update { operands, .. } => operands.iter_mut().collect(),
            Conditional(operands) => operands.iter_mut().collect(),
            Sequence(operands) | Unordered(operands) => operands.iter_mut().collect(),
            Call(callee, arguments) => [&mut **callee].into_iter().chain(arguments).collect(),
            Assembly(assembly) => assembly.inputs.iter_mut().collect(),
        }
    }

    pub(super) fn replace(&mut self, change: impl FnOnce(Expr) -> Expr) {
        let old = std::mem::replace(self, Expr::int(0, self.ty, self.span));
        *self = change(old);
    }

    /// The pointer through which this place is reached.
    pub(super) fn pointer(&mut self) -> Option<&mut Expr> {
        match &mut self.kind {
            ExprKind::Deref { pointer, .. } => Some(pointer),
            ExprKind::Member { object, .. } => object.pointer(),
            _ => None,
        }
    }

    /// Whether it holds code that runs as a whole before or after the other operands.
    pub(super) fn has_call(&mut self) -> bool {
        matches!(
            self.kind,
            ExprKind::Call(..) | ExprKind::Block(..) | ExprKind::VaArg(_) | ExprKind::Unordered(_)
        ) || self.effects.any && self.children().into_iter().rev().any(Expr::has_call)
    }

    /// Whether it reads the place of an update around it.
    pub(super) fn has_current(&mut self) -> bool {
        match self.kind {
            ExprKind::Current => true,
            ExprKind::Update { .. } => false,
            _ => self.children().into_iter().any(Expr::has_current),
        }
    }
}

impl Stmt {
    /// Visits its full expressions, and those of the statements in it.
    pub(super) fn for_each_expr(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match &mut self.kind {
            StmtKind::Expr(expr) | StmtKind::Switch { value: expr, .. } | StmtKind::Return(Some(expr)) => {
                visit(expr)
            }
            StmtKind::Declare { size, initializer, .. } => {
                size.iter_mut().chain(initializer).for_each(|expr| visit(expr))
            }
            StmtKind::Block(inner) => inner.iter_mut().for_each(|statement| statement.for_each_expr(visit)),
            StmtKind::If { condition, then, otherwise } => {
                visit(condition);
                then.iter_mut().chain(otherwise).for_each(|statement| statement.for_each_expr(visit));
            }
            StmtKind::Label(_) | StmtKind::Goto(_) | StmtKind::Return(None) | StmtKind::Unsupported(_) => {}
        }
    }
}
