//! `bitan check --elf`: the stack of a build as one more check of its sources.

use bitan_frontend::ir::{FunctionId, SiteId};
use bitan_frontend::source::Span;
use bitan_machine::{Annotations, Frame, Image, Proved, Settings, Stack};

use crate::analysis::{
    self, Alarm, AlarmKind, Certainty, Check, CheckStatus, Monitor, Outcome, Remark, Site,
};
use crate::report::{Place, Report};
use crate::session::{Session, Stop};

/// As [`Session::check`], with the verdict on each stack of `image`.
pub fn run(
    session: &Session,
    settings: &analysis::Settings,
    monitor: &Monitor,
    image: &Image,
    annotations: Annotations,
) -> Result<(Report, Outcome), Stop> {
    let mut outcome = session.analyse_and_confirm(settings, monitor)?;
    add(session, image, annotations, &mut outcome)?;
    Ok((Report::new(session, settings, &outcome), outcome))
}

fn add(
    session: &Session,
    image: &Image,
    annotations: Annotations,
    outcome: &mut Outcome,
) -> Result<(), Stop> {
    let settings = Settings { annotations, proved: proved(session, outcome), ..Settings::default() };
    let report = bitan_machine::stack(image, &settings).map_err(Stop::bad_input)?;
    let remark = |message: String| Remark { message, span: None };
    for gap in &report.unresolved {
        let entry = gap
            .entry
            .as_ref()
            .map(|entry| format!("; bitan.toml can settle it with `{}`", entry.replace('\n', " ")));
        outcome.incomplete.push(remark(format!(
            "the stack has no bound: {}{}",
            gap.summary(),
            entry.unwrap_or_default()
        )));
    }
    outcome
        .assumptions
        .extend(report.assumptions.iter().map(|assumption| remark(format!("for the stack: {assumption}"))));
    for stack in report.stacks().filter(|stack| report.complete || !stack.cycle.is_empty()) {
        let mut frames = stack.cycle.iter().chain(&stack.chain);
        let Some(function) =
            frames.find_map(|frame| definition(session, frame)).or(outcome.entries.first().copied())
        else {
            continue;
        };
        let span = session.program.functions[function.index()].span;
        if stack.bound.is_some() && stack.available.is_none() {
            outcome.assumptions.push(remark(format!("the stack is large enough: {}", stack.verdict())));
        }
        let status = if stack.fits() { CheckStatus::Proved } else { CheckStatus::Alarm };
        outcome.checks.push(Check { span, kind: AlarmKind::StackOverflow, status });
        if !stack.fits() {
            outcome.alarms.push(alarm(stack, function, span));
        }
    }
    Ok(())
}

/// Where the calls through pointers in each function go.
fn proved(session: &Session, outcome: &Outcome) -> Vec<Proved> {
    let function = |id: FunctionId| &session.program.functions[id.index()];
    let callees: Vec<_> = outcome.callees.iter().filter(|_| outcome.incomplete.is_empty()).collect();
    let of_function = |calls: &[&(Site, Option<FunctionId>)]| {
        let place = Place::new(session.sources, function(calls[0].0.function).body.as_ref()?.span);
        let targets = calls.iter().map(|(_, callee)| Some(function((*callee)?).name.clone())).collect();
        Some(Proved { file: place.file, lines: place.line.into()..=place.end_line.into(), targets })
    };
    callees.chunk_by(|a, b| a.0.function == b.0.function).filter_map(of_function).collect()
}

/// The function of the sources that a frame belongs to. Compilers add suffixes such as `.part.0`.
fn definition(session: &Session, frame: &Frame) -> Option<FunctionId> {
    let name = frame.function.split('.').next()?;
    let index = session
        .program
        .functions
        .iter()
        .position(|function| function.name == name && function.body.is_some() && !function.is_system)?;
    Some(FunctionId(index as u32))
}

fn alarm(stack: &Stack, function: FunctionId, span: Span) -> Alarm {
    let frames: Vec<String> =
        stack.chain.iter().map(|frame| format!("{} {}", frame.function, frame.bytes)).collect();
    let chain =
        Some(format!("the deepest chain, in bytes: {}", frames.join(", "))).filter(|_| stack.bound.is_some());
    let entry = stack.entry.as_ref().map(|entry| {
        format!("if there is a limit, bitan.toml can state it with `{}`", entry.replace('\n', " "))
    });
    Alarm {
        kind: AlarmKind::StackOverflow,
        site: Site { function, id: SiteId(0) },
        span,
        function,
        certainty: Certainty::Possible,
        message: stack.function.as_ref().map_or("the main stack may overflow".into(), |task| {
            format!("the stack of `{task}` may overflow")
        }),
        detail: match (stack.bound, stack.available) {
            (Some(bound), Some(available)) => format!("it can take {bound} bytes, and has {available}"),
            _ => stack.verdict(),
        },
        notes: chain.into_iter().chain(entry).map(|message| Remark { message, span: None }).collect(),
        follows: None,
        is_from_inputs: false,
        call_stack: Vec::new(),
    }
}
