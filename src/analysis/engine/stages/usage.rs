//! The globals and the functions that code names.

use bitan_frontend::ir::{Call, Exit, Expr, FunctionId, GlobalId, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Read,
    Write,
    /// Its address goes somewhere else than straight into an access.
    Address,
}

#[derive(Debug, Default)]
pub struct Usage {
    pub globals: Vec<(GlobalId, Use)>,
    /// Those that it calls, and those whose address it takes.
    pub functions: Vec<FunctionId>,
    pub calls_through_pointer: bool,
}

impl Usage {
    pub fn add_statement(&mut self, statement: &StatementKind) {
        match statement {
            StatementKind::Store { access, value } => {
                self.add_expr(value);
                self.add_access(&access.address, Use::Write);
            }
            StatementKind::Copy { to, from } => {
                self.add_access(&from.address, Use::Read);
                self.add_access(&to.address, Use::Write);
            }
            StatementKind::Call(call) => self.add_call(call),
            _ => statement.for_each_expr(&mut |expr: &Expr| self.add_expr(expr)),
        }
    }

    pub fn add_call(&mut self, call: &Call) {
        self.calls_through_pointer |= !matches!(call.callee, Expr::Function(_));
        self.add_expr(&call.callee);
        call.arguments.iter().for_each(|argument| self.add_expr(argument.expr()));
    }

    pub fn add_exit(&mut self, exit: &Exit) {
        exit.for_each_expr(&mut |expr: &Expr| self.add_expr(expr));
    }

    fn add_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Global(global) => self.globals.push((*global, Use::Address)),
            Expr::Function(function) => self.functions.push(*function),
            Expr::Load(access) => self.add_access(&access.address, Use::Read),
            _ => expr.operands().iter().for_each(|operand| self.add_expr(operand)),
        }
    }

    fn add_access(&mut self, address: &Expr, kind: Use) {
        match address {
            Expr::Global(global) => self.globals.push((*global, kind)),
            Expr::Offset(operands) => {
                self.add_access(&operands[0], kind);
                self.add_expr(&operands[1]);
            }
            _ => self.add_expr(address),
        }
    }

    /// Keeps each name once, and each global with its strongest use.
    pub fn sorted(mut self) -> Usage {
        self.globals = strongest(self.globals);
        self.functions.sort_unstable();
        self.functions.dedup();
        self
    }
}

pub fn strongest(mut globals: Vec<(GlobalId, Use)>) -> Vec<(GlobalId, Use)> {
    globals.sort_unstable_by_key(|&(global, kind)| (global, std::cmp::Reverse(kind)));
    globals.dedup_by_key(|(global, _)| *global);
    globals
}
