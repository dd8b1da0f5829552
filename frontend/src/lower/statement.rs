//! Statements, and conditions as edges.

use super::Lowerer;
use crate::ir::{self, Case, CompareOp, Destination, Exit, NodeId, StatementKind};
use crate::source::Span;
use crate::types::{VariableId, contains};
use crate::typing::tree::{self, Expr, ExprKind, LabelId, Stmt, StmtKind};

impl Lowerer<'_, '_> {
    pub(super) fn end(&mut self, exit: Exit, span: Span) {
        let site = self.site(span);
        self.graph.end(exit, site);
    }

    pub(super) fn goto(&mut self, target: NodeId, span: Span) {
        if self.graph.is_open() {
            self.end(Exit::Goto(target), span);
        }
    }

    pub(super) fn fall_into(&mut self, node: NodeId, span: Span) {
        self.goto(node, span);
        self.graph.begin(node);
    }

    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        for Stmt { kind, span } in statements {
            let span = *span;
            match kind {
                StmtKind::Expr(expr) => self.full_expression(span, |this| this.effect(expr)),
                StmtKind::Declare { variable, size, initializer } => {
                    self.declaration(*variable, size.as_deref(), initializer.as_deref(), span)
                }
                StmtKind::Block(inner) => self.block(span, |this| this.statements(inner)),
                StmtKind::If { condition, then, otherwise } => {
                    self.if_statement(condition, [then, otherwise], span)
                }
                StmtKind::Switch { value, cases, default } => {
                    self.full_expression(span, |this| this.switch(value, cases, *default, span))
                }
                StmtKind::Label(label) => self.place_label(*label, span),
                // These would only add dead calls of cleanup functions.
                StmtKind::Goto(_) | StmtKind::Return(None) if !self.graph.is_open() => {}
                StmtKind::Goto(label) => {
                    let edge = self.edge_to(*label, span);
                    self.goto(edge, span);
                }
                StmtKind::Return(value) => {
                    self.full_expression(span, |this| this.return_statement(value.as_deref(), span))
                }
                StmtKind::Unsupported(what) => self.emit(StatementKind::Unsupported(what.clone()), span),
            }
        }
    }

    fn declaration(
        &mut self,
        variable: VariableId,
        size: Option<&Expr>,
        initializer: Option<&Expr>,
        span: Span,
    ) {
        let home = self.home(variable);
        match (home, size) {
            (Destination::Local(local), Some(size)) => {
                let size = self.value(size);
                self.emit(StatementKind::EnterSized { local, size }, span);
            }
            (Destination::Register(_), _) if initializer.is_some() => {}
            _ => self.pass_declaration(variable, span),
        }
        // A cleanup is not due until the initialiser has finished.
        if let Some(initializer) = initializer {
            self.full_expression(span, |this| this.effect(initializer));
        }
        self.seal(variable, span);
        self.declare(variable);
    }

    fn if_statement(&mut self, condition: &Expr, branches: [&[Stmt]; 2], span: Span) {
        let (starts, after) = ([self.graph.add(), self.graph.add()], self.graph.add());
        self.full_expression(span, |this| this.branch(condition, starts[0], starts[1]));
        for (start, statements) in starts.into_iter().zip(branches) {
            self.graph.begin(start);
            self.block(statements.last().map_or(span, |last| last.span), |this| this.statements(statements));
            self.goto(after, span);
        }
        self.graph.begin(after);
    }

    fn switch(&mut self, value: &Expr, cases: &[tree::Case], default: LabelId, span: Span) {
        if let Some(known) = value.as_int() {
            let taken = cases.iter().find(|case| (case.low..=case.high).contains(&known));
            let edge = self.edge_to(taken.map_or(default, |case| case.label), span);
            return self.goto(edge, span);
        }
        let value = self.value(value);
        let cases = cases
            .iter()
            .map(|case| Case { low: case.low, high: case.high, target: self.edge_to(case.label, case.span) })
            .collect();
        let default = self.edge_to(default, span);
        self.end(Exit::Switch { value, cases, default }, span);
    }

    fn return_statement(&mut self, value: Option<&Expr>, span: Span) {
        let cleanups = self.pending_cleanups();
        if let Some(Expr { kind: ExprKind::Conditional(operands), .. }) = value {
            return self.either(&operands[0], |this, arm| this.return_statement(Some(&operands[arm]), span));
        }
        let result = value
            .map(|value| if cleanups.is_empty() { self.operand(value) } else { self.held_operand(value) });
        cleanups.into_iter().for_each(|variable| self.leave(variable, false, span));
        self.end(Exit::Return(result), span);
    }

    /// Lowers `arm` with 1 where the condition holds and with 2 where it does not, and joins the two.
    pub(super) fn either(&mut self, condition: &Expr, mut arm: impl FnMut(&mut Self, usize)) {
        let (starts, after) = ([self.graph.add(), self.graph.add()], self.graph.add());
        self.branch(condition, starts[0], starts[1]);
        for (number, start) in (1..).zip(starts) {
            self.graph.begin(start);
            arm(self, number);
            self.goto(after, condition.span);
        }
        self.graph.begin(after);
    }

    /// `expr` without the conversions that keep its value.
    fn unconverted<'e>(&self, mut expr: &'e Expr) -> &'e Expr {
        while let ExprKind::Convert(ir::WrapOrigin::Promotion | ir::WrapOrigin::Cast, operand) = &expr.kind
            && self.types.is_integer(expr.ty)
            && self.types.is_integer(operand.ty)
            && !matches!(operand.kind, ExprKind::Exact(..))
            && contains(self.types.int_type(expr.ty), self.types.int_type(operand.ty))
        {
            expr = operand;
        }
        expr
    }

    fn has_own_edges(&self, expr: &Expr) -> bool {
        let expr = self.unconverted(expr);
        expr.is_truth_value() || matches!(expr.kind, ExprKind::Conditional(_) | ExprKind::Sequence(_))
    }

    /// Ends the current node, and goes to `if_true` unless the condition is zero.
    pub(super) fn branch(&mut self, condition: &Expr, if_true: NodeId, if_false: NodeId) {
        let (condition, span) =
            (self.unconverted(condition.unfolded.as_deref().unwrap_or(condition)), condition.span);
        if let Some(truth) = condition.as_bool() {
            return self.goto(if truth { if_true } else { if_false }, span);
        }
        match &condition.kind {
            ExprKind::Not(operand) => self.branch(operand, if_false, if_true),
            ExprKind::And(operands) | ExprKind::Or(operands) => {
                let second = self.graph.add();
                match condition.kind {
                    ExprKind::And(_) => self.branch(&operands[0], second, if_false),
                    _ => self.branch(&operands[0], if_true, second),
                }
                self.graph.begin(second);
                self.branch(&operands[1], if_true, if_false);
            }
            ExprKind::Conditional(operands) => {
                let starts = [self.graph.add(), self.graph.add()];
                self.branch(&operands[0], starts[0], starts[1]);
                for (start, arm) in starts.into_iter().zip(&operands[1..]) {
                    self.graph.begin(start);
                    self.branch(arm, if_true, if_false);
                }
            }
            ExprKind::Sequence(operands) => {
                let last = self.all_but_last(operands);
                self.branch(last, if_true, if_false);
            }
            ExprKind::Compare(op @ (CompareOp::Eq | CompareOp::Ne), operands)
                if operands[1].as_int() == Some(0) && self.has_own_edges(&operands[0]) =>
            {
                let (if_true, if_false) =
                    if *op == CompareOp::Ne { (if_true, if_false) } else { (if_false, if_true) };
                self.branch(&operands[0], if_true, if_false);
            }
            _ => {
                let condition = match condition.kind {
                    ExprKind::Compare(..) => self.value(condition),
                    _ => self.against_zero(CompareOp::Ne, condition, span),
                };
                self.end(Exit::Branch { condition, if_true, if_false }, span);
            }
        }
    }
}
