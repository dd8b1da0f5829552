//! The globals and the functions that code names.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use bitan_frontend::ir::{Call, Exit, Expr, FunctionId, GlobalId, StatementKind};

use crate::analysis::subject::Subject;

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

    pub fn sorted(mut self) -> Usage {
        self.globals.sort_unstable();
        self.globals.dedup();
        self.functions.sort_unstable();
        self.functions.dedup();
        self
    }
}

/// What is known of each function, found when it is first asked for.
pub struct Usages<'a> {
    pub subject: &'a Subject<'a>,
    functions: Vec<(OnceLock<Usage>, OnceLock<u64>)>,
}

impl<'a> Usages<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Usages<'a> {
        Usages { subject, functions: subject.program.functions.iter().map(|_| Default::default()).collect() }
    }

    pub fn of(&self, function: FunctionId) -> &Usage {
        self.functions[function.index()].0.get_or_init(|| {
            let mut usage = Usage::default();
            for node in self.subject.function(function).body.iter().flat_map(|body| &body.nodes) {
                node.statements.iter().for_each(|statement| usage.add_statement(&statement.kind));
                usage.add_exit(&node.exit);
            }
            usage.sorted()
        })
    }

    /// Of its number and its whole IR, with the places of its text.
    pub fn digest(&self, function: FunctionId) -> u64 {
        *self.functions[function.index()].1.get_or_init(|| {
            let mut hasher = DefaultHasher::new();
            (function, self.subject.function(function)).hash(&mut hasher);
            hasher.finish()
        })
    }

    /// In statements.
    pub fn size(&self, function: FunctionId) -> u32 {
        let first = &self.subject.first_point;
        first[function.index() + 1] - first[function.index()]
    }

    /// Whether a call of it is no run of its body.
    pub fn is_outside(&self, function: FunctionId) -> bool {
        self.subject.function(function).body.is_none() || self.subject.model(function).is_some()
    }

    /// Appends `root` and all that it names to `known`, unless they are there. Returns how many statements that
    /// has added, or `None` once they are more than `limit`.
    pub fn reach(&self, root: FunctionId, known: &mut Vec<FunctionId>, limit: u32) -> Option<u32> {
        let (mut pending, mut size) = (vec![root], 0);
        while let Some(function) = pending.pop() {
            if !known.contains(&function) {
                known.push(function);
                size += self.size(function);
                if size > limit {
                    return None;
                }
                pending.extend(&self.of(function).functions);
            }
        }
        Some(size)
    }
}
