//! The checks that each statement carries, so that the proved ones can be counted.

use bitan_frontend::ir::{
    Access, Body, CompareKind, CompareOp, Exit, Expr, FloatOp, Node, Operand, Region, SiteId, Statement,
    StatementKind, WrapOrigin,
};
use bitan_frontend::source::Span;
use rustc_hash::FxHashSet;

use crate::analysis::AlarmKind::{self, *};
use crate::analysis::graph::first_points;
use crate::analysis::{Check, CheckStatus};

type Visit<'a> = dyn FnMut(SiteId, AlarmKind) + 'a;

/// Each node, with whether each of its statements and its exit is reached.
fn nodes<'a>(body: &'a Body, reached: &'a [bool]) -> impl Iterator<Item = (&'a Node, &'a [bool])> {
    let firsts = body.nodes.iter().zip(first_points(body));
    firsts.map(|(node, first)| (node, &reached[first as usize..][..=node.statements.len()]))
}

/// The wanted checks of a function, none of which has an alarm. `reached` has an entry for each statement.
pub fn list(body: &Body, reached: &[bool], is_wanted: impl Fn(SiteId, AlarmKind) -> bool) -> Vec<Check> {
    let mut checks: Vec<(SiteId, AlarmKind, bool)> = Vec::new();
    for (node, reached) in nodes(body, reached) {
        for (index, &is_reached) in reached.iter().enumerate() {
            let mut add = |site, kind| checks.push((site, kind, !is_reached));
            match node.statements.get(index) {
                Some(statement) => of_statement(statement, &mut add),
                None => of_exit(&node.exit, &mut add),
            }
        }
    }
    checks.sort_unstable();
    checks.dedup_by_key(|(site, kind, _)| (*site, *kind));
    let check = |(id, kind, is_unreachable): (SiteId, AlarmKind, bool)| {
        let status = if is_unreachable { CheckStatus::Unreachable } else { CheckStatus::Proved };
        is_wanted(id, kind).then(|| Check { kind, span: body.sites[id.index()], status })
    };
    checks.into_iter().filter_map(check).collect()
}

/// The statements that never run, if the function does.
pub fn unreachable(body: &Body, reached: &[bool]) -> Vec<Span> {
    if !reached.contains(&false) || !reached.contains(&true) {
        return Vec::new();
    }
    let (mut live, mut dead) = (FxHashSet::default(), Vec::new());
    for (node, reached) in nodes(body, reached) {
        for (index, &is_reached) in reached.iter().enumerate() {
            let (site, is_implied) = match node.statements.get(index) {
                Some(Statement { kind, site }) => (
                    *site,
                    matches!(
                        kind,
                        StatementKind::Leave(_) | StatementKind::Assert { .. } | StatementKind::Fault(_)
                    ),
                ),
                None => (node.exit_site, matches!(node.exit, Exit::Goto(_) | Exit::Return(None))),
            };
            match body.sites[site.index()] {
                span if is_reached => drop(live.insert(span)),
                span if !is_implied && span.end < body.span.end => dead.push(span),
                _ => {}
            }
        }
    }
    dead.retain(|span| live.insert(*span));
    dead
}

fn of_statement(statement: &Statement, visit: &mut Visit) {
    let site = statement.site;
    statement.kind.for_each_expr(&mut |expr: &Expr| of_expr(expr, visit));
    match &statement.kind {
        StatementKind::Store { access, .. } => of_access(access, true, visit),
        StatementKind::Copy { to, from } => {
            of_region(to, true, visit);
            of_region(from, false, visit);
        }
        StatementKind::Call(call) => {
            if !matches!(call.callee, Expr::Function(_)) {
                visit(site, InvalidCall);
            }
            call.arguments.iter().for_each(|argument| of_operand(argument, visit));
        }
        StatementKind::EnterSized { .. } => visit(site, InvalidArgument),
        StatementKind::Fault(fault) => visit(site, AlarmKind::of_fault(*fault)),
        StatementKind::Assert { .. } => visit(site, Assertion),
        _ => {}
    }
}

fn of_exit(exit: &Exit, visit: &mut Visit) {
    exit.for_each_expr(&mut |expr: &Expr| of_expr(expr, visit));
    if let Exit::Return(Some(result)) = exit {
        of_operand(result, visit);
    }
}

fn of_operand(operand: &Operand, visit: &mut Visit) {
    if let Operand::Aggregate(region) = operand {
        of_region(region, false, visit);
    }
}

fn of_expr(expr: &Expr, visit: &mut Visit) {
    expr.walk(&mut |part| {
        let (site, kinds): (_, &[AlarmKind]) = match part {
            Expr::Read { site, .. } => (site, &[Uninitialized]),
            Expr::Load(access) => return of_access(access, false, visit),
            Expr::Divide { ty, site, .. } if ty.signed => (site, &[DivisionByZero, SignedOverflow]),
            Expr::Divide { site, .. } => (site, &[DivisionByZero]),
            Expr::Shift { site, .. } => (site, &[InvalidShift]),
            Expr::Wrap { origin: WrapOrigin::SignedArithmetic, site, .. } => (site, &[SignedOverflow]),
            Expr::Wrap { origin: WrapOrigin::UnsignedArithmetic, site, .. } => (site, &[UnsignedWrap]),
            Expr::Wrap { origin: WrapOrigin::Conversion, site, .. } => (site, &[LossyConversion]),
            Expr::Compare { op: CompareOp::Eq | CompareOp::Ne, .. } => return,
            Expr::Compare { kind: CompareKind::Pointer, site, .. } | Expr::Difference { site, .. } => {
                (site, &[PointerComparison])
            }
            Expr::FloatBinary { op: FloatOp::Div, site, .. } => {
                (site, &[DivisionByZero, FloatOverflow, FloatInvalid])
            }
            Expr::FloatBinary { site, .. } => (site, &[FloatOverflow, FloatInvalid]),
            Expr::FloatToFloat { site, .. } => (site, &[FloatOverflow]),
            Expr::FloatToInt { site, .. } => (site, &[FloatToInt]),
            Expr::Index { site, .. } => (site, &[OutOfBounds]),
            _ => return,
        };
        kinds.iter().for_each(|&kind| visit(*site, kind));
    });
}

fn of_access(access: &Access, is_write: bool, visit: &mut Visit) {
    of_address(&access.address, access.site, is_write, visit);
    if !is_write {
        visit(access.site, Uninitialized);
    }
}

fn of_region(region: &Region, is_write: bool, visit: &mut Visit) {
    of_address(&region.address, region.site, is_write, visit);
}

/// An access by name cannot fail in these ways, so only one through a pointer counts.
fn of_address(address: &Expr, site: SiteId, is_write: bool, visit: &mut Visit) {
    match address {
        Expr::Global(_) | Expr::Local(_) => {}
        Expr::Offset(operands) => of_address(&operands[0], site, is_write, visit),
        _ => {
            let kinds = [NullDereference, InvalidPointer, UseAfterFree, OutOfBounds, Misaligned];
            kinds.into_iter().chain(is_write.then_some(ReadOnlyWrite)).for_each(|kind| visit(site, kind));
        }
    }
}
