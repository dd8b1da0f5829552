//! The places where a program names its globals and functions.

use std::sync::Arc;

use bitan_frontend::ir::{Body, Expr, GlobalId, InitialValue, Program, StatementKind};
use rustc_hash::FxHashSet;

fn for_each_expr(body: &Body, visit: &mut impl FnMut(&Expr)) {
    for node in &body.nodes {
        node.statements
            .iter()
            .for_each(|statement| statement.kind.for_each_expr(&mut |expr| expr.walk(visit)));
        node.exit.for_each_expr(&mut |expr| expr.walk(visit));
    }
}

/// The globals that some code reads or writes by their name alone.
pub fn accessed_by_name(program: &Program) -> FxHashSet<GlobalId> {
    let mut found = FxHashSet::default();
    let mut note = |address: &Expr| {
        if let Expr::Global(id) = address {
            found.insert(*id);
        }
    };
    for body in program.functions.iter().filter_map(|function| function.body.as_deref()) {
        for statement in body.nodes.iter().flat_map(|node| &node.statements) {
            if let StatementKind::Store { access, .. } = &statement.kind {
                note(&access.address);
            }
        }
        for_each_expr(body, &mut |expr| {
            if let Expr::Load(access) = expr {
                note(&access.address);
            }
        });
    }
    found
}

/// Replaces each address for which `meaning` has another. The bodies without one stay shared.
pub fn replace(program: &mut Program, meaning: &impl Fn(&Expr) -> Option<Expr>) {
    for body in program.functions.iter_mut().filter_map(|function| function.body.as_mut()) {
        let mut is_concerned = false;
        for_each_expr(body, &mut |expr| is_concerned |= meaning(expr).is_some());
        for node in is_concerned.then(|| Arc::make_mut(body)).into_iter().flat_map(|body| &mut body.nodes) {
            for statement in &mut node.statements {
                statement.kind.for_each_expr_mut(&mut |expr| replace_in(expr, meaning));
            }
            node.exit.for_each_expr_mut(&mut |expr| replace_in(expr, meaning));
        }
    }
    for piece in program.globals.iter_mut().flat_map(|global| &mut global.initializer).flatten() {
        if let InitialValue::Scalar(_, expr) = &mut piece.value {
            replace_in(expr, meaning);
        }
    }
}

fn replace_in(expr: &mut Expr, meaning: &impl Fn(&Expr) -> Option<Expr>) {
    if let Some(new) = meaning(expr) {
        *expr = new;
        return;
    }
    expr.operands_mut().iter_mut().for_each(|operand| replace_in(operand, meaning));
    // An initialiser is an address and one offset at most.
    if let Expr::Offset(operands) = expr
        && let [base, Expr::Int(step)] = &**operands
    {
        match base {
            Expr::Int(address) if *address > 0 => *expr = Expr::Int(address.wrapping_add(*step)),
            Expr::Offset(inner) => {
                if let [base, Expr::Int(first)] = &**inner {
                    *expr = moved(base.clone(), first.wrapping_add(*step));
                }
            }
            _ => {}
        }
    }
}

pub fn moved(address: Expr, bytes: i64) -> Expr {
    if bytes == 0 { address } else { Expr::Offset(Box::new([address, Expr::Int(bytes)])) }
}
