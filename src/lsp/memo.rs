//! What one workspace keeps from run to run: its translated units, and what was found in its last program.

use std::sync::Arc;

use bitan_frontend::UnitCache;
use bitan_frontend::ir::{Program, Relocation};
use bitan_frontend::source::Span;

use crate::analysis::{Alarm, Certainty, Effort, Outcome, StageMemo};
use crate::project::Options;

#[derive(Default)]
pub struct Memo {
    pub units: UnitCache,
    /// For the analysis that finds the alarms, and for the one that finds the values.
    pub stages: [Arc<StageMemo>; 2],
    /// It outlasts runs that end in a syntax error.
    analysed: Option<(Program, Options, Outcomes)>,
}

/// The most refined outcomes so far, each with its effort.
#[derive(Default)]
pub struct Outcomes {
    pub alarms: Option<(Effort, Outcome)>,
    pub values: Option<(Effort, Outcome)>,
}

impl Memo {
    pub fn remember(&mut self, program: Program, options: Options, outcomes: Outcomes) {
        self.analysed = Some((program, options, outcomes));
    }

    /// The outcomes that hold for `program` too, because no more than the places of its text have changed.
    pub fn recall(&mut self, program: &Program, options: &Options) -> Outcomes {
        let Some((old, old_options, outcomes)) = self.analysed.take() else { return Outcomes::default() };
        let is_comparable = old_options == *options && outcomes.alarms.is_some();
        let Some(relocation) = is_comparable.then(|| Relocation::between(&old, program)).flatten() else {
            discard((old, outcomes));
            return Outcomes::default();
        };
        discard(old);
        let Outcomes { alarms, values } = outcomes;
        let relocate = |(effort, mut outcome): (Effort, Outcome)| {
            for span in spans(&mut outcome) {
                *span = relocation.apply(*span)?;
            }
            // What ran out of time deserves another attempt.
            outcome.incomplete.is_empty().then_some((effort, outcome))
        };
        Outcomes { alarms: alarms.and_then(relocate), values: values.and_then(relocate) }
    }
}

/// Leaves the freeing to a thread that has nothing else to do.
fn discard(garbage: impl Send + 'static) {
    rayon::spawn(move || drop(garbage));
}

/// The patterns name every field, so that a new one with a span cannot be forgotten.
fn spans(outcome: &mut Outcome) -> impl Iterator<Item = &mut Span> {
    let Outcome {
        alarms,
        checks,
        assumptions,
        incomplete,
        dead_ends,
        printed,
        unreachable,
        values,
        entries: _,
        is_concurrent: _,
        reached: _,
        exit_status: _,
        stats: _,
        // Empty under the settings of both analyses.
        snapshots: _,
        wraps: _,
        costs: _,
        callees: _,
    } = outcome;
    let remarks = [assumptions, incomplete, dead_ends, printed].into_iter().flatten();
    (alarms.iter_mut().flat_map(spans_of_alarm))
        .chain(checks.iter_mut().map(|check| &mut check.span))
        .chain(remarks.flat_map(|remark| &mut remark.span))
        .chain(unreachable)
        .chain(values.iter_mut().map(|value| &mut value.span))
}

fn spans_of_alarm(alarm: &mut Alarm) -> impl Iterator<Item = &mut Span> {
    let Alarm {
        follows: _,
        is_from_inputs: _,
        span,
        certainty,
        notes,
        call_stack,
        kind: _,
        site: _,
        function: _,
        message: _,
        detail: _,
    } = alarm;
    let inputs = match certainty {
        Certainty::Confirmed(inputs) => &mut inputs[..],
        Certainty::Possible | Certainty::Definite => &mut [],
    };
    std::iter::once(span)
        .chain(inputs.iter_mut().map(|input| &mut input.span))
        .chain(notes.iter_mut().flat_map(|note| &mut note.span))
        .chain(call_stack.iter_mut().map(|(_, span)| span))
}
