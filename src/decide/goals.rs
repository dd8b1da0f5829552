//! What is asked of the solver, and how its proofs change an outcome.

use bitan_frontend::ir::{Body, Exit, Expr, FunctionId, Operand, Program, SiteId, StatementKind};

use crate::analysis::AlarmKind::{self, *};
use crate::analysis::{Alarm, Certainty, CheckStatus, Outcome, Site};
use crate::audit::WrapFinding;

/// That something never happens at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Goal {
    pub site: SiteId,
    pub event: Event,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Fault(AlarmKind),
    /// A wrap into a type changes a value.
    Wrap {
        bits: u8,
        is_signed: bool,
    },
}

fn of_alarm(alarm: &Alarm) -> (FunctionId, Goal) {
    (alarm.site.function, Goal { site: alarm.site.id, event: Event::Fault(alarm.kind) })
}

fn of_wrap(WrapFinding { operation, .. }: &WrapFinding) -> (FunctionId, Goal) {
    let event = Event::Wrap { bits: operation.ty.bits, is_signed: operation.ty.signed };
    (operation.site.function, Goal { site: operation.site.id, event })
}

/// The alarms, and the wraps that escape, for which no inputs are known.
pub fn open(outcome: &Outcome) -> impl Iterator<Item = (FunctionId, Goal)> {
    let alarms = outcome.alarms.iter().filter(|alarm| !matches!(alarm.certainty, Certainty::Confirmed(_)));
    let wraps = outcome.wraps.iter().filter(|wrap| wrap.escapes && wrap.inputs.is_none());
    alarms.map(of_alarm).chain(wraps.map(of_wrap))
}

impl Goal {
    /// Whether only operations that a slice checks can have raised it.
    pub fn is_translated(self, program: &Program, function: FunctionId) -> bool {
        let function = &program.functions[function.index()];
        match (self.event, &function.body) {
            (Event::Fault(kind), Some(body)) => !function.is_system && is_checked(body, self.site, kind),
            (event, _) => matches!(event, Event::Wrap { .. }),
        }
    }

    /// Takes it as proved. Returns how many checks or wrap sites that settles.
    pub fn withdraw(self, function: FunctionId, outcome: &mut Outcome) -> u64 {
        let (Outcome { alarms, checks, wraps, .. }, mut count) = (outcome, 0);
        for alarm in alarms.extract_if(.., |alarm| of_alarm(alarm) == (function, self)) {
            let listed = (alarm.span, alarm.kind, CheckStatus::Alarm);
            let check = checks.iter_mut().find(|check| (check.span, check.kind, check.status) == listed);
            check.into_iter().for_each(|check| check.status = CheckStatus::Proved);
            count += 1;
        }
        for wrap in wraps.iter_mut().filter(|wrap| of_wrap(wrap) == (function, self)) {
            (wrap.may_wrap, wrap.escapes, wrap.end) = (false, false, None);
            count += 1;
        }
        for alarm in alarms {
            alarm.follows.take_if(|&mut (site, kind)| {
                (site, Event::Fault(kind)) == (Site { function, id: self.site }, self.event)
            });
        }
        count
    }
}

fn is_checked(body: &Body, site: SiteId, kind: AlarmKind) -> bool {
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
                | StatementKind::Fault(_)
                | StatementKind::Unsupported(_) => is_raised_elsewhere |= is_here,
                StatementKind::Assign { .. }
                | StatementKind::Choose(_)
                | StatementKind::Seal(_)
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
