//! The uses that need a true value.

use bitan_frontend::ir::{Body, Exit, Expr, Operand, SiteId, StatementKind};
use rustc_hash::FxHashMap;

use super::catalog::for_each_expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Use {
    Comparison,
    Division,
    RightShift,
    ShiftCount,
    Index,
    Address,
    Size,
    Float,
    Volatile,
    Argument,
    Result,
    /// Memory that code outside the program, or another thread, can read.
    Shared,
}

impl Use {
    /// Whether the value only decides or selects something, so that none of its bits go on.
    pub fn only_looks(self) -> bool {
        matches!(self, Use::Comparison | Use::ShiftCount | Use::Index | Use::Size)
    }

    /// Completes "the value is ...".
    pub fn words(self) -> &'static str {
        match self {
            Use::Comparison => "compared",
            Use::Division => "used in a division",
            Use::RightShift => "shifted right",
            Use::ShiftCount => "used as a shift count",
            Use::Index => "used as an index",
            Use::Address => "used as an address",
            Use::Size => "used as a size",
            Use::Float => "converted to a float",
            Use::Volatile => "held in a volatile object",
            Use::Argument => "passed to code without a body",
            Use::Result => "returned from the program",
            Use::Shared => "left where other code can read it",
        }
    }
}

/// What uses each expression of one function. It only serves to word a finding.
#[derive(Debug, Default)]
pub struct Users(FxHashMap<*const Expr, (Use, Option<SiteId>)>);

impl Users {
    pub fn new(body: &Body) -> Users {
        let mut users = Users::default();
        for_each_expr(body, &mut |expr| {
            for (index, operand) in expr.operands().iter().enumerate() {
                let kind = match expr {
                    Expr::Compare { .. } => Use::Comparison,
                    Expr::Divide { .. } => Use::Division,
                    Expr::Shift { .. } if index == 0 => Use::RightShift,
                    Expr::Shift { .. } => Use::ShiftCount,
                    Expr::Index { .. } => Use::Index,
                    Expr::Offset(_) if index == 1 => Use::Index,
                    Expr::IntToFloat { .. } => Use::Float,
                    _ => continue,
                };
                users.0.insert(operand, (kind, expr.site()));
            }
        });
        for node in &body.nodes {
            for statement in &node.statements {
                if let StatementKind::EnterSized { size, .. } = &statement.kind {
                    users.0.insert(size, (Use::Size, None));
                }
            }
            match &node.exit {
                Exit::Switch { value, .. } => users.0.insert(value, (Use::Comparison, None)),
                Exit::Return(Some(Operand::Scalar(_, value))) => users.0.insert(value, (Use::Result, None)),
                _ => None,
            };
        }
        users
    }

    /// The use, and its site if that is not the running statement's.
    pub fn of(&self, expr: &Expr) -> (Use, Option<SiteId>) {
        self.0.get(&std::ptr::from_ref(expr)).copied().unwrap_or((Use::Address, None))
    }
}
