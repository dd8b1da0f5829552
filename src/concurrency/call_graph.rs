//! Which functions name which, as far as the text shows.

use bitan_frontend::ir::{Body, Expr, FunctionId, InitialValue, Program, StatementKind};

#[derive(Debug)]
pub(super) struct CallGraph {
    /// For each function, those that it calls by name.
    calls: Vec<Vec<FunctionId>>,
    /// Whether any code or data names it.
    is_named: Vec<bool>,
}

pub(super) fn statements(body: &Body) -> impl Iterator<Item = &StatementKind> {
    body.nodes.iter().flat_map(|node| &node.statements).map(|statement| &statement.kind)
}

/// Visits every expression of a body, and every part of each.
pub(super) fn walk(body: &Body, mut visit: impl FnMut(&Expr)) {
    for node in &body.nodes {
        node.statements
            .iter()
            .for_each(|statement| statement.kind.for_each_expr(&mut |expr| expr.walk(&mut visit)));
        node.exit.for_each_expr(&mut |expr| expr.walk(&mut visit));
    }
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let count = program.functions.len();
        let (mut calls, mut is_named) = (vec![Vec::new(); count], vec![false; count]);
        let mut note = |expr: &Expr| {
            if let Expr::Function(id) = expr {
                is_named[id.index()] = true;
            }
        };
        for (function, calls) in program.functions.iter().zip(&mut calls) {
            let Some(body) = &function.body else { continue };
            walk(body, &mut note);
            calls.extend(statements(body).filter_map(|statement| match statement {
                StatementKind::Call(call) => function_in(&call.callee),
                _ => None,
            }));
        }
        for piece in program.globals.iter().flat_map(|global| global.initializer.iter().flatten()) {
            if let InitialValue::Scalar(_, value) = &piece.value {
                value.walk(&mut note);
            }
        }
        for routine in &program.machine_code.routines {
            calls[routine.function.index()].extend(routine.calls.iter().map(|call| call.function));
        }
        CallGraph { calls, is_named }
    }

    pub fn is_named(&self, function: FunctionId) -> bool {
        self.is_named[function.index()]
    }

    /// Whether a function is one that is wanted, or calls one, however deep.
    pub fn reaches(&self, from: FunctionId, is_wanted: impl Fn(FunctionId) -> bool) -> bool {
        let (mut is_seen, mut pending) = (vec![false; self.calls.len()], vec![from]);
        while let Some(function) = pending.pop() {
            if is_wanted(function) {
                return true;
            }
            if !std::mem::replace(&mut is_seen[function.index()], true) {
                pending.extend(&self.calls[function.index()]);
            }
        }
        false
    }
}

/// The function whose address an expression is, whatever its type and its Thumb bit.
pub(super) fn function_in(expr: &Expr) -> Option<FunctionId> {
    match expr {
        Expr::Function(id) => Some(*id),
        Expr::Offset(operands) => function_in(&operands[0]),
        Expr::Wrap { operand, .. } => function_in(operand),
        _ => None,
    }
}

/// The value of an address or a number that the text fixes.
pub(super) fn constant_in(expr: &Expr) -> Option<i128> {
    use bitan_frontend::ir::BinaryOp;
    let both = |operands: &[Expr; 2]| constant_in(&operands[0]).zip(constant_in(&operands[1]));
    match expr {
        Expr::Int(constant) => Some((*constant).into()),
        Expr::Wrap { operand, .. } => constant_in(operand),
        Expr::Offset(operands) | Expr::Binary { op: BinaryOp::Add, operands } => {
            both(operands).map(|(a, b)| a + b)
        }
        Expr::Binary { op: BinaryOp::Sub, operands } => both(operands).map(|(a, b)| a - b),
        Expr::Shift { left: true, operands, .. } => {
            both(operands).and_then(|(a, b)| a.checked_mul(1 << u8::try_from(b).ok().filter(|b| *b < 64)?))
        }
        _ => None,
    }
}
