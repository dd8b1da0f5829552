//! Statements. Loops, `break` and `continue` become labels and jumps.

use super::tree::{Case, Expr, ExprKind, LabelId, Stmt, StmtKind};
use super::{Checked, Checker, Context, Problem, error, unsupported};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, LabelKind, Name};
use crate::types::{Type, wrap};

#[derive(Default)]
pub struct Label {
    is_placed: bool,
    first_use: Option<Name>,
    is_addressed: bool,
}

/// Where `break`, `continue` and `case` belong.
#[derive(Default)]
pub struct Jumps {
    breaks: Vec<LabelId>,
    continues: Vec<LabelId>,
    switches: Vec<Switch>,
}

struct Switch {
    ty: Type,
    cases: Vec<Case>,
    default: Option<LabelId>,
}

/// The address of a label is a small number that is not null.
fn label_number(label: LabelId) -> i128 {
    label.0 as i128 + 1
}

impl Checker<'_> {
    pub(super) fn new_label(&mut self) -> LabelId {
        self.function.labels.push(Label::default());
        LabelId(self.function.labels.len() - 1)
    }

    fn named_label(&mut self, name: Name) -> LabelId {
        let known =
            self.scopes.labels.get(name.symbol).or(self.function.named_labels.get(&name.symbol).copied());
        known.unwrap_or_else(|| {
            let label = self.new_label();
            self.function.named_labels.insert(name.symbol, label);
            label
        })
    }

    pub(super) fn use_label(&mut self, name: Name) -> LabelId {
        let label = self.named_label(name);
        self.function.labels[label.0].first_use.get_or_insert(name);
        label
    }

    pub(super) fn label_address(&mut self, name: Name, span: Span) -> Checked<Expr> {
        if self.function.ty.is_none() {
            return error(span, "there are no labels outside a function");
        }
        let label = self.use_label(name);
        self.function.labels[label.0].is_addressed = true;
        Ok(Expr::int(label_number(label), self.types.pointer(self.types.void), span))
    }

    /// Checks that every label exists, and adds the switch that computed `goto`s share.
    pub(super) fn finish_labels(&mut self, code: &mut Vec<Stmt>) -> Checked<()> {
        if let Some(name) =
            self.function.labels.iter().find_map(|label| label.first_use.filter(|_| !label.is_placed))
        {
            return error(name.span, format!("this function has no label `{}`", self.text(name.symbol)));
        }
        let Some((target, dispatch)) = self.function.dispatch.take() else { return Ok(()) };
        let (span, invalid, end) = (target.span, self.new_label(), self.new_label());
        let addressed = self.function.labels.iter().enumerate().filter(|(_, label)| label.is_addressed);
        let cases = addressed.map(|(index, _)| LabelId(index));
        let cases = cases
            .map(|label| Case { low: label_number(label), high: label_number(label), label, span })
            .collect();
        let value = Box::new(self.convert(target.clone().load(), self.types.size_t));
        // A jump to anything else is a call of what is no function.
        let fault = Expr::new(ExprKind::Call(Box::new(target.load()), Vec::new()), self.types.void, span);
        let kinds = [
            StmtKind::Goto(end),
            StmtKind::Label(dispatch),
            StmtKind::Switch { value, cases, default: invalid },
            StmtKind::Label(invalid),
            StmtKind::Expr(Box::new(fault)),
            StmtKind::Label(end),
        ];
        code.extend(kinds.map(|kind| Stmt { kind, span }));
        Ok(())
    }

    pub(super) fn block_items(
        &mut self,
        block: &ast::Block,
        statements: &[ast::Stmt],
        code: &mut Vec<Stmt>,
    ) -> Checked<()> {
        for name in &block.local_labels {
            let label = self.new_label();
            self.scopes.labels.bind(name.symbol, label);
        }
        statements.iter().try_for_each(|statement| self.statement(statement, code))
    }

    pub(super) fn statement_expr(&mut self, block: &ast::Block, span: Span) -> Checked<Expr> {
        if self.function.ty.is_none() {
            return error(span, "a statement can be an expression only inside a function");
        }
        let work = |this: &mut Self| this.scoped(block.span, |this| this.valued_block(block, span));
        Ok(self.within(Context::Code, |this| this.with_lengths(work))?.0)
    }

    fn valued_block(&mut self, block: &ast::Block, span: Span) -> Checked<Expr> {
        let mut code = Vec::new();
        let count =
            block.statements.iter().rposition(|last| !matches!(last.kind, ast::StmtKind::Empty)).unwrap_or(0);
        self.block_items(block, &block.statements[..count], &mut code)?;
        let mut last = block.statements.get(count);
        while let Some(ast::StmtKind::Labeled(labels, inner)) = last.map(|last| &last.kind) {
            self.labels(labels, &mut code)?;
            last = Some(inner);
        }
        let value = match last {
            Some(ast::Stmt { kind: ast::StmtKind::Expr(expr), .. }) => self.value(expr)?,
            _ => last.map_or(Ok(()), |last| self.statement(last, &mut code)).map(|()| self.nothing(span))?,
        };
        let ty = value.ty;
        Ok(if code.is_empty() && value.is_constant() {
            value
        } else {
            Expr::new(ExprKind::Block(code, Box::new(value)), ty, span)
        })
    }

    fn statement(&mut self, statement: &ast::Stmt, code: &mut Vec<Stmt>) -> Checked<()> {
        use ast::StmtKind as Syntax;
        let span = statement.span;
        let kind = match &statement.kind {
            Syntax::Empty => return Ok(()),
            Syntax::Declaration(declaration) => return self.declaration(declaration, code),
            Syntax::StaticAssert(assertion) => return self.static_assert(assertion),
            Syntax::Asm(asm) => return self.assembly(asm, code),
            Syntax::ComputedGoto(target) => return self.computed_goto(target, span, code),
            Syntax::Labeled(labels, inner) => {
                return self.labels(labels, code).and_then(|()| self.statement(inner, code));
            }
            Syntax::Expr(expr) => return self.expression_statement(expr, code),
            Syntax::Block(block) => {
                self.block(span, |this, code| this.block_items(block, &block.statements, code))
            }
            Syntax::If { condition, then, otherwise } => {
                self.block(span, |this, code| this.if_statement(condition, then, otherwise.as_deref(), code))
            }
            Syntax::Switch { value, body } => self.block(span, |this, code| this.switch(value, body, code)),
            Syntax::While { condition, body } => {
                self.block(span, |this, code| this.for_loop(Some(condition), None, body, span, code))
            }
            Syntax::DoWhile { body, condition } => {
                self.block(span, |this, code| this.do_loop(body, condition, code))
            }
            Syntax::For { start, condition, step, body } => self.block(span, |this, code| {
                start.iter().try_for_each(|start| this.statement(start, code))?;
                this.for_loop(condition.as_deref(), step.as_deref(), body, span, code)
            }),
            Syntax::Goto(name) => Ok(StmtKind::Goto(self.use_label(*name))),
            Syntax::Continue => jump(&self.function.jumps.continues, span, "`continue` is outside any loop"),
            Syntax::Break => jump(&self.function.jumps.breaks, span, "`break` is outside any loop or switch"),
            Syntax::Return(value) => self.return_statement(value.as_ref(), span, code),
        };
        code.push(Stmt { kind: kind?, span });
        Ok(())
    }

    fn block(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self, &mut Vec<Stmt>) -> Checked<()>,
    ) -> Checked<StmtKind> {
        let mut code = Vec::new();
        self.scoped(span, |this| work(this, &mut code)).map(|()| StmtKind::Block(code))
    }

    fn substatement(&mut self, statement: &ast::Stmt) -> Checked<Vec<Stmt>> {
        let mut code = Vec::new();
        self.scoped(statement.span, |this| this.statement(statement, &mut code)).map(|()| code)
    }

    /// What is not supported here spoils only this statement, unless it leaves labels in disorder.
    fn expression_statement(&mut self, expr: &ast::Expr, code: &mut Vec<Stmt>) -> Checked<()> {
        let labels = self.function.labels.len();
        code.push(match self.value(expr) {
            Err(problem @ Problem::Unsupported(..)) if labels == self.function.labels.len() => {
                self.excuse(problem, false)
            }
            value => value?.into(),
        });
        Ok(())
    }

    fn if_statement(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Stmt,
        otherwise: Option<&ast::Stmt>,
        code: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let (span, condition) = (condition.span, Box::new(self.condition(condition)?));
        let then = self.substatement(then)?;
        let otherwise = otherwise.map_or(Ok(Vec::new()), |otherwise| self.substatement(otherwise))?;
        code.push(Stmt { kind: StmtKind::If { condition, then, otherwise }, span });
        Ok(())
    }

    /// The body, followed by the target of `continue`.
    fn loop_body(&mut self, body: &ast::Stmt, exit: LabelId) -> Checked<Vec<Stmt>> {
        let next = self.new_label();
        self.function.jumps.breaks.push(exit);
        self.function.jumps.continues.push(next);
        let code = self.substatement(body)?;
        self.function.jumps.breaks.pop();
        self.function.jumps.continues.pop();
        Ok([StmtKind::Block(code), StmtKind::Label(next)].map(|kind| Stmt { kind, span: body.span }).into())
    }

    fn for_loop(
        &mut self,
        condition: Option<&ast::Expr>,
        step: Option<&ast::Expr>,
        body: &ast::Stmt,
        span: Span,
        code: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let (head, exit) = (self.new_label(), self.new_label());
        let span = condition.map_or(span, |condition| condition.span);
        let condition = condition
            .map_or(Ok(Expr::int(1, self.types.int, span)), |condition| self.condition(condition))?;
        let step = step.map(|step| self.value(step)).transpose()?;
        let mut then = self.loop_body(body, exit)?;
        then.extend(step.map(Stmt::from));
        then.push(Stmt { kind: StmtKind::Goto(head), span });
        let test = StmtKind::If { condition: Box::new(condition), then, otherwise: Vec::new() };
        code.extend([StmtKind::Label(head), test, StmtKind::Label(exit)].map(|kind| Stmt { kind, span }));
        Ok(())
    }

    fn do_loop(&mut self, body: &ast::Stmt, condition: &ast::Expr, code: &mut Vec<Stmt>) -> Checked<()> {
        let (head, exit, span) = (self.new_label(), self.new_label(), condition.span);
        code.push(Stmt { kind: StmtKind::Label(head), span });
        code.extend(self.loop_body(body, exit)?);
        let then = vec![Stmt { kind: StmtKind::Goto(head), span }];
        let test =
            StmtKind::If { condition: Box::new(self.condition(condition)?), then, otherwise: Vec::new() };
        code.extend([test, StmtKind::Label(exit)].map(|kind| Stmt { kind, span }));
        Ok(())
    }

    fn switch(&mut self, value: &ast::Expr, body: &ast::Stmt, code: &mut Vec<Stmt>) -> Checked<()> {
        let (span, exit) = (value.span, self.new_label());
        let value = self.integer_value(value).map(|value| Box::new(self.promote(value)))?;
        self.function.jumps.breaks.push(exit);
        self.function.jumps.switches.push(Switch { ty: value.ty, cases: Vec::new(), default: None });
        let body = self.substatement(body)?;
        self.function.jumps.breaks.pop();
        let Switch { mut cases, default, .. } =
            self.function.jumps.switches.pop().expect("it was pushed above");
        cases.sort_by_key(|case| case.low);
        if let Some(pair) = cases.windows(2).find(|pair| pair[0].high >= pair[1].low) {
            let message = format!("this switch has two cases for {}", pair[1].low);
            return Err(Diagnostic::error(pair[1].span, message)
                .with_related(pair[0].span, "the other one")
                .into());
        }
        let jump = StmtKind::Switch { value, cases, default: default.unwrap_or(exit) };
        code.extend([jump, StmtKind::Block(body), StmtKind::Label(exit)].map(|kind| Stmt { kind, span }));
        Ok(())
    }

    fn labels(&mut self, labels: &[ast::Label], code: &mut Vec<Stmt>) -> Checked<()> {
        for ast::Label { kind, span } in labels {
            let label = match kind {
                LabelKind::Named(name) => self.named_label(*name),
                LabelKind::Case(value) => self.case(Some((value, value)), *span)?,
                LabelKind::CaseRange(low, high) => self.case(Some((low, high)), *span)?,
                LabelKind::Default => self.case(None, *span)?,
            };
            if std::mem::replace(&mut self.function.labels[label.0].is_placed, true) {
                return error(*span, "this label is defined twice");
            }
            code.push(Stmt { kind: StmtKind::Label(label), span: *span });
        }
        Ok(())
    }

    fn case(&mut self, range: Option<(&ast::Expr, &ast::Expr)>, span: Span) -> Checked<LabelId> {
        let range = match range {
            Some((low, high)) if std::ptr::eq(low, high) => {
                Some(self.integer_constant(low).map(|(value, _)| (value, value))?)
            }
            Some((low, high)) => Some((self.integer_constant(low)?.0, self.integer_constant(high)?.0)),
            None => None,
        };
        let label = self.new_label();
        let Some(switch) = self.function.jumps.switches.last_mut() else {
            return error(span, "this label is outside any switch");
        };
        let Some((low, high)) = range else { return Ok(*switch.default.get_or_insert(label)) };
        let int = self.types.int_type(switch.ty);
        let (low, high) = (wrap(low, int), wrap(high, int));
        if !int.signed && low.min(high) < 0 {
            return unsupported(span, "a case of 2^127 or more");
        }
        switch.cases.extend((low <= high).then_some(Case { low, high, label, span }));
        Ok(label)
    }

    fn computed_goto(&mut self, target: &ast::Expr, span: Span, code: &mut Vec<Stmt>) -> Checked<()> {
        let ty = self.types.pointer(self.types.void);
        let target = self.value(target).and_then(|target| self.assignable(target, ty))?;
        let (place, dispatch) = match self.function.dispatch.take() {
            Some(shared) => shared,
            None => (Expr::variable(self.add_variable(None, ty), ty, span), self.new_label()),
        };
        code.extend([
            Expr::assign(place.clone(), target, span).into(),
            Stmt { kind: StmtKind::Goto(dispatch), span },
        ]);
        self.function.dispatch = Some((place, dispatch));
        Ok(())
    }

    fn return_statement(
        &mut self,
        value: Option<&ast::Expr>,
        span: Span,
        code: &mut Vec<Stmt>,
    ) -> Checked<StmtKind> {
        let result = self.function.ty.as_ref().expect("statements are inside a function").result;
        let value = value.map(|value| self.value(value)).transpose()?;
        if self.types.is_void(result) != value.as_ref().is_none_or(|value| self.types.is_void(value.ty)) {
            self.warn(
                span,
                format!(
                    "this `return` does not suit a function that returns `{}`",
                    self.types.describe(result)
                ),
            );
        }
        Ok(StmtKind::Return(match value {
            Some(value) if !self.types.is_void(result) => Some(Box::new(self.assignable(value, result)?)),
            _ => {
                code.extend(value.map(Stmt::from));
                None
            }
        }))
    }
}

fn jump(targets: &[LabelId], span: Span, otherwise: &str) -> Checked<StmtKind> {
    targets.last().map_or_else(|| error(span, otherwise), |&label| Ok(StmtKind::Goto(label)))
}
