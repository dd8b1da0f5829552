//! The globals whose address is used for more than an access by name.

use bitan_frontend::ir::{Expr, InitialValue, Program, StatementKind};

/// Indexed by global.
pub fn addressed_globals(program: &Program) -> Vec<bool> {
    let mut found = vec![false; program.globals.len()];
    for node in program.functions.iter().flat_map(|function| &function.body).flat_map(|body| &body.nodes) {
        for statement in &node.statements {
            match &statement.kind {
                StatementKind::Store { access, value } => {
                    in_address(&access.address, &mut found);
                    in_value(value, &mut found);
                }
                other => other.for_each_expr(&mut |expr| in_value(expr, &mut found)),
            }
        }
        node.exit.for_each_expr(&mut |expr| in_value(expr, &mut found));
    }
    for piece in program.globals.iter().flat_map(|global| &global.initializer).flatten() {
        if let InitialValue::Scalar(_, expr) = &piece.value {
            in_value(expr, &mut found);
        }
    }
    found
}

fn in_value(expr: &Expr, found: &mut [bool]) {
    match expr {
        Expr::Global(id) => found[id.index()] = true,
        Expr::Load(access) => in_address(&access.address, found),
        _ => expr.operands().iter().for_each(|operand| in_value(operand, found)),
    }
}

fn in_address(address: &Expr, found: &mut [bool]) {
    match address {
        Expr::Global(_) => {}
        Expr::Offset(operands) => {
            in_address(&operands[0], found);
            in_value(&operands[1], found);
        }
        _ => in_value(address, found),
    }
}
