//! Which alarms can be decided: those that only translated operations can have raised.

use bitan_frontend::ir::{Body, Exit, Expr, Operand, SiteId, StatementKind};

use crate::analysis::AlarmKind::{self, *};

pub fn is_translated(body: &Body, site: SiteId, kind: AlarmKind) -> bool {
    let (mut is_raised_here, mut is_raised_elsewhere) = (false, false);
    let mut look = |expr: &Expr| {
        expr.walk(&mut |part| is_raised_here |= part.site() == Some(site) && raises(part, kind))
    };
    let is_region = |operand: &Operand| matches!(operand, Operand::Aggregate(region) if region.site == site);
    let mut is_raised_by_statement = false;
    for node in &body.nodes {
        for statement in &node.statements {
            statement.kind.for_each_expr(&mut look);
            let is_here = statement.site == site;
            match &statement.kind {
                StatementKind::Store { access, .. } => {
                    is_raised_by_statement |= access.site == site && kind == OutOfBounds
                }
                StatementKind::Assert { .. } => is_raised_by_statement |= is_here && kind == Assertion,
                StatementKind::Copy { to, from } => {
                    is_raised_elsewhere |= is_here || [to.site, from.site].contains(&site)
                }
                // An alarm in a library function, or in a system header, stands at the call.
                StatementKind::Call(call) => {
                    is_raised_elsewhere |= is_here || call.arguments.iter().any(is_region)
                }
                StatementKind::Assembly(assembly) => {
                    is_raised_elsewhere |= is_here || assembly.inputs.iter().any(is_region)
                }
                StatementKind::EnterSized { .. }
                | StatementKind::VaStart { .. }
                | StatementKind::VaArg { .. }
                | StatementKind::Unsupported(_) => is_raised_elsewhere |= is_here,
                StatementKind::Assign { .. }
                | StatementKind::Zero(_)
                | StatementKind::Discard(_)
                | StatementKind::Unset(_)
                | StatementKind::Enter(_)
                | StatementKind::Leave(_) => {}
            }
        }
        node.exit.for_each_expr(&mut look);
        is_raised_elsewhere |= matches!(&node.exit, Exit::Return(Some(result)) if is_region(result));
    }
    (is_raised_here || is_raised_by_statement) && !is_raised_elsewhere
}

/// The checks that a slice makes of an operation.
fn raises(expr: &Expr, kind: AlarmKind) -> bool {
    let kinds: &[AlarmKind] = match expr {
        Expr::Read { .. } => &[Uninitialized],
        Expr::Load(_) => &[Uninitialized, OutOfBounds],
        Expr::Index { .. } => &[OutOfBounds],
        Expr::Divide { .. } => &[DivisionByZero, SignedOverflow],
        Expr::Shift { .. } => &[InvalidShift],
        Expr::Wrap { .. } => &[SignedOverflow, UnsignedWrap, LossyConversion],
        Expr::FloatBinary { .. } => &[DivisionByZero, FloatOverflow, FloatInvalid],
        Expr::IntToFloat { .. } | Expr::FloatToFloat { .. } => &[FloatOverflow],
        Expr::FloatToInt { .. } => &[FloatToInt],
        _ => &[],
    };
    kinds.contains(&kind)
}
