//! Wraps that code of some kinds has on purpose. They keep their verdict, and are only shown last.

use bitan_frontend::ir::{BinaryOp, Body, Expr, Program, StatementKind};

use super::Operation;
use super::catalog::for_each_expr;

/// A factor this large scrambles a value rather than scales it.
const LEAST_SCRAMBLING_FACTOR: i64 = 1 << 24;

/// Whether it is a step of a hash or a cipher, or the cast that `<ctype.h>` asks for.
pub fn is_customary(program: &Program, operation: &Operation) -> bool {
    let body = program.functions[operation.site.function.index()].body.as_ref();
    !operation.ty.signed
        && body.is_some_and(|body| mixes_bits(body) || is_character_argument(program, body, operation))
}

/// Whether it joins two variables by exclusive or, rotates one, or multiplies by a large odd number.
fn mixes_bits(body: &Body) -> bool {
    let shifts = |expr: &Expr, to_left| {
        let inner = if let Expr::Wrap { operand, .. } = expr { operand } else { expr };
        matches!(inner, Expr::Shift { left, .. } if *left == to_left)
    };
    let mut mixes = false;
    for_each_expr(body, &mut |expr| {
        let Expr::Binary { op, operands } = expr else { return };
        let either_way = |test: &dyn Fn(&Expr, &Expr) -> bool| {
            test(&operands[0], &operands[1]) || test(&operands[1], &operands[0])
        };
        mixes |= match op {
            BinaryOp::Xor => !either_way(&|a, _| matches!(a, Expr::Int(_) | Expr::WideInt(_))),
            BinaryOp::Or => either_way(&|a, b| shifts(a, true) && shifts(b, false)),
            BinaryOp::Mul => either_way(
                &|a, _| matches!(a, Expr::Int(factor @ LEAST_SCRAMBLING_FACTOR..) if factor % 2 == 1),
            ),
            _ => false,
        };
    });
    mixes
}

fn is_character_argument(program: &Program, body: &Body, operation: &Operation) -> bool {
    let mut is_found = false;
    for statement in body.nodes.iter().flat_map(|node| &node.statements) {
        if let StatementKind::Call(call) = &statement.kind
            && let (Expr::Function(callee), [argument]) = (&call.callee, &call.arguments[..])
            && let callee = &program.functions[callee.index()]
            && callee.is_system
            && ["is", "to"].iter().any(|prefix| callee.name.starts_with(prefix))
        {
            argument.expr().walk(&mut |part| is_found |= part.site() == Some(operation.site.id));
        }
    }
    is_found && operation.ty.bits == 8
}
