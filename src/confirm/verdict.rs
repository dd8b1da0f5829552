//! What the end of a run says about the alarms, and about the analysis.

use bitan_frontend::ir::{IntType, Program};
use bitan_frontend::source::Span;
use rustc_hash::FxHashMap;

use crate::analysis::{AlarmKind, Certainty, Failure, InputValue, Outcome, Settings, Site};
use crate::audit::WrapFinding;
use crate::concrete::{Number, Request, Source, Stop};

/// How many inputs the message of an internal error lists.
const INPUTS_SHOWN: usize = 12;

pub(super) struct Verdicts<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    /// An overflow that the run which is judged has gone past.
    pub earlier_fault: Option<(Site, AlarmKind)>,
    outcome: &'a mut Outcome,
    /// Indices of alarms.
    at_site: FxHashMap<Site, Vec<usize>>,
    /// Whether each alarm could be confirmed and has not been.
    open: Vec<bool>,
    open_count: usize,
}

impl<'a> Verdicts<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings, outcome: &'a mut Outcome) -> Self {
        let mut at_site = FxHashMap::<Site, Vec<usize>>::default();
        for (index, alarm) in outcome.alarms.iter().enumerate() {
            at_site.entry(alarm.site).or_default().push(index);
        }
        let can_be_run = |kind| !matches!(kind, AlarmKind::DataRace | AlarmKind::MemoryLeak);
        let open: Vec<bool> = outcome
            .alarms
            .iter()
            .map(|alarm| can_be_run(alarm.kind) && !matches!(alarm.certainty, Certainty::Confirmed(_)))
            .collect();
        let open_count = open.iter().filter(|&&open| open).count();
        Verdicts { program, settings, earlier_fault: None, outcome, at_site, open, open_count }
    }

    pub fn are_complete(&self) -> bool {
        self.open_count == 0
    }

    pub fn is_open(&self, site: Site) -> bool {
        self.at_site.get(&site).is_some_and(|alarms| alarms.iter().any(|&alarm| self.open[alarm]))
    }

    /// The sites with an alarm, by function and site.
    pub fn watched_sites(&self) -> Vec<Vec<bool>> {
        let mut watched = vec![Vec::new(); self.program.functions.len()];
        for &site in self.at_site.keys().filter(|&&site| self.is_open(site)) {
            let row = &mut watched[site.function.index()];
            row.resize(row.len().max(site.id.index() + 1), false);
            row[site.id.index()] = true;
        }
        watched
    }

    /// Takes note of how a run ended, and says whether that confirmed an alarm.
    pub fn judge<'r>(
        &mut self,
        stop: Stop,
        stack: impl Iterator<Item = Site>,
        reads: impl Iterator<Item = (&'r Request, Number)>,
    ) -> Result<bool, Failure> {
        let is_proof = self.outcome.incomplete.is_empty() && self.earlier_fault.is_none();
        match stop {
            Stop::Fault(site, kind) if self.at_site.contains_key(&site) => {
                Ok(self.confirm(site, kind, stack, reads))
            }
            Stop::Fault(site, kind) if is_proof && self.settings.checks.contains(kind) => {
                let function = &self.program.functions[site.function.index()].name;
                let what =
                    format!("a run fails with {} in `{function}`, where no alarm was raised", kind.name());
                Err(self.contradiction(what, site.span(self.program), reads))
            }
            Stop::Exited(Some(status))
                if is_proof
                    && !self
                        .outcome
                        .exit_status
                        .is_some_and(|(low, high)| (low..=high).contains(&status)) =>
            {
                let what = format!("a run exits with status {status}, which the analysis ruled out");
                Err(self.contradiction(what, None, reads))
            }
            _ => Ok(false),
        }
    }

    fn confirm<'r>(
        &mut self,
        site: Site,
        kind: AlarmKind,
        stack: impl Iterator<Item = Site>,
        reads: impl Iterator<Item = (&'r Request, Number)>,
    ) -> bool {
        if !self.is_open(site) {
            return false;
        }
        // An analysis that knows less of a bad address than the run does calls it just invalid.
        let is_bad_address = matches!(kind, AlarmKind::NullDereference | AlarmKind::OutOfBounds);
        let is_named = self.at_site[&site].iter().any(|&index| self.outcome.alarms[index].kind == kind);
        let kind = if is_bad_address && !is_named { AlarmKind::InvalidPointer } else { kind };
        let stack: Vec<_> =
            stack.filter_map(|call| Some((call.function, call.span(self.program)?))).collect();
        // An alarm in a system header stands at one of the calls that lead there.
        let depth_of = |span| match site.span(self.program) == Some(span) {
            true => Some(0),
            false => stack.iter().position(|&(_, call)| call == span),
        };
        let mut alarms = self.at_site[&site].iter().map(|&index| (index, &self.outcome.alarms[index]));
        let found = alarms.find_map(|(index, alarm)| {
            (self.open[index] && alarm.kind == kind).then(|| Some((index, depth_of(alarm.span)?))).flatten()
        });
        let Some((index, depth)) = found else { return false };
        let inputs = self.inputs(reads);
        let alarm = &mut self.outcome.alarms[index];
        alarm.certainty = Certainty::Confirmed(inputs);
        if let Some((earlier, kind)) = self.earlier_fault {
            let (separator, function) =
                (if alarm.detail.is_empty() { "" } else { "; " }, earlier.function.index());
            alarm.detail += &format!(
                "{separator}the run has gone on past a {} in `{}`",
                kind.name(),
                self.program.functions[function].name
            );
        }
        alarm.call_stack = stack.into_iter().skip(depth + 1).collect();
        self.open[index] = false;
        self.open_count -= 1;
        true
    }

    /// Takes note of a run in which a wrap changes a value after these reads.
    pub fn note_wrap<'r>(
        &mut self,
        site: Site,
        ty: IntType,
        reads: impl Iterator<Item = (&'r Request, Number)>,
    ) {
        let is_wanted =
            |wrap: &WrapFinding| wrap.escapes && (wrap.operation.site, wrap.operation.ty) == (site, ty);
        if let Some(index) =
            self.outcome.wraps.iter().position(|wrap| is_wanted(wrap) && wrap.inputs.is_none())
        {
            self.outcome.wraps[index].inputs = Some(self.inputs(reads));
        }
    }

    /// An allocation that succeeds is not worth telling.
    fn inputs<'r>(&self, reads: impl Iterator<Item = (&'r Request, Number)>) -> Vec<InputValue> {
        let told = reads.filter(|(request, value)| {
            !matches!((request.source, value), (Source::Allocation(_), Number::Int(1)))
        });
        told.map(|(request, value)| {
            let span = if matches!(request.source, Source::Argument(..)) {
                None
            } else {
                request.site.span(self.program)
            };
            InputValue {
                span: span.unwrap_or(self.program.functions[request.site.function.index()].span),
                source: request.source.name(self.program),
                value: value.to_string(),
            }
        })
        .collect()
    }

    fn contradiction<'r>(
        &self,
        what: String,
        span: Option<Span>,
        reads: impl Iterator<Item = (&'r Request, Number)>,
    ) -> Failure {
        let inputs = self.inputs(reads);
        let mut shown: Vec<_> = inputs
            .iter()
            .take(INPUTS_SHOWN)
            .map(|input| format!("`{}` = {}", input.source, input.value))
            .collect();
        if inputs.len() > INPUTS_SHOWN {
            shown.push(format!("and {} more", inputs.len() - INPUTS_SHOWN));
        }
        let inputs = if shown.is_empty() { "none".to_owned() } else { shown.join(", ") };
        Failure::Incomplete { message: format!("internal error: {what} (inputs: {inputs})"), span }
    }
}
