//! Traversal of the expressions in statements and exits.

use super::{Access, Exit, Expr, Operand, Region, StatementKind};

/// Writes the shared and the mutable form of each traversal from one list of cases.
macro_rules! traversals {
    ($children:ident, $walk:ident, $each:ident, $expr:ident $(, $mutable:tt)?) => {
        impl Expr {
            /// The direct operands, in the order of evaluation.
            pub fn $children(&$($mutable)? self) -> &$($mutable)? [Expr] {
                let only = match self {
                    Expr::Int(_)
                    | Expr::WideInt(_)
                    | Expr::Float { .. }
                    | Expr::Global(_)
                    | Expr::Local(_)
                    | Expr::Function(_)
                    | Expr::Read { .. } => return &$($mutable)? [],
                    Expr::Binary { operands, .. }
                    | Expr::Divide { operands, .. }
                    | Expr::Shift { operands, .. }
                    | Expr::Compare { operands, .. }
                    | Expr::FloatBinary { operands, .. }
                    | Expr::Offset(operands)
                    | Expr::Difference { operands, .. }
                    | Expr::Index { operands, .. } => return &$($mutable)? operands[..],
                    Expr::Load(access) => {
                        let Access { address, .. } = &$($mutable)? **access;
                        address
                    }
                    Expr::Wrap { operand, .. }
                    | Expr::Bound { pointer: operand, .. }
                    | Expr::FloatNegate(operand)
                    | Expr::IntToFloat { operand, .. }
                    | Expr::FloatToInt { operand, .. }
                    | Expr::FloatToFloat { operand, .. } => &$($mutable)? **operand,
                };
                traversals!(@slice only $(, $mutable)?)
            }

            /// Visits this expression and then everything below it, addresses of loads included.
            pub fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Expr)) {
                visit(self);
                for operand in self.$children() {
                    operand.$walk(visit);
                }
            }
        }

        impl Operand {
            /// The value of a scalar, or the address of an aggregate.
            pub fn $expr(&$($mutable)? self) -> &$($mutable)? Expr {
                match self {
                    Operand::Scalar(_, expr) | Operand::Aggregate(Region { address: expr, .. }) => expr,
                }
            }
        }

        impl StatementKind {
            /// Visits the top-level expressions, the addresses of accesses and regions among them.
            pub fn $each(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Expr)) {
                match self {
                    StatementKind::Assign { value: expr, .. }
                    | StatementKind::Discard(expr)
                    | StatementKind::EnterSized { size: expr, .. }
                    | StatementKind::VaStart { list: expr }
                    | StatementKind::VaArg { list: expr, .. } => visit(expr),
                    StatementKind::Store { access, value } => {
                        visit(value);
                        visit(&$($mutable)? access.address);
                    }
                    StatementKind::Copy { to, from } => {
                        visit(&$($mutable)? from.address);
                        visit(&$($mutable)? to.address);
                    }
                    StatementKind::Call(call) => {
                        visit(&$($mutable)? call.callee);
                        for argument in &$($mutable)? call.arguments {
                            visit(argument.$expr());
                        }
                    }
                    StatementKind::Assembly(assembly) => {
                        for input in &$($mutable)? assembly.inputs {
                            visit(input.$expr());
                        }
                    }
                    StatementKind::Zero(_)
                    | StatementKind::Unset(_)
                    | StatementKind::Enter(_)
                    | StatementKind::Leave(_)
                    | StatementKind::Choose(_)
                    | StatementKind::Fault(_)
                    | StatementKind::Seal(_)
                    | StatementKind::Assert { .. }
                    | StatementKind::Unsupported(_) => {}
                }
            }
        }

        impl Exit {
            /// Visits the top-level expression, if there is one.
            pub fn $each(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Expr)) {
                match self {
                    Exit::Branch { condition: expr, .. } | Exit::Switch { value: expr, .. } => visit(expr),
                    Exit::Return(Some(operand)) => visit(operand.$expr()),
                    Exit::Goto(_) | Exit::Return(None) => {}
                }
            }
        }
    };
    (@slice $only:ident) => { std::slice::from_ref($only) };
    (@slice $only:ident, mut) => { std::slice::from_mut($only) };
}

traversals!(operands, walk, for_each_expr, expr);
traversals!(operands_mut, walk_mut, for_each_expr_mut, expr_mut, mut);

impl Expr {
    /// The site of this operation, or else of the first one within it that has one.
    pub fn first_site(&self) -> Option<super::SiteId> {
        self.site().or_else(|| self.operands().iter().find_map(Expr::first_site))
    }

    /// The site of this operation itself.
    pub fn site(&self) -> Option<super::SiteId> {
        match self {
            Expr::Load(access) => Some(access.site),
            Expr::Read { site, .. }
            | Expr::Divide { site, .. }
            | Expr::Shift { site, .. }
            | Expr::Wrap { site, .. }
            | Expr::Compare { site, .. }
            | Expr::FloatBinary { site, .. }
            | Expr::IntToFloat { site, .. }
            | Expr::FloatToInt { site, .. }
            | Expr::FloatToFloat { site, .. }
            | Expr::Difference { site, .. }
            | Expr::Index { site, .. } => Some(*site),
            _ => None,
        }
    }
}
