//! Raising alarms and listing assumptions.

use bitan_domains::{Comparison, Faults};
use bitan_frontend::ir::SiteId;
use bitan_frontend::source::Span;
use bitan_memory::{State, Truth, Value};

use super::origins::Explanation;
use crate::analysis::engine::Engine;
use crate::analysis::{Alarm, AlarmKind, Certainty, Remark, Site};

impl Engine<'_> {
    /// Reports that the check of `kind` at `site`, in the running function, may fail. `explain` gives
    /// the message and the values that fail.
    #[cold]
    pub fn alarm(
        &mut self,
        site: SiteId,
        kind: AlarmKind,
        is_certain: bool,
        explain: impl FnOnce(&Self) -> (&'static str, String),
    ) {
        let (own, site) = (site, self.user_site(site).1);
        // The access under an index that has failed is no second fault.
        if self.resumes() && self.certain_failure.is_some_and(|(_, earlier)| earlier == kind) {
            return self.suspect(&[]);
        }
        if is_certain {
            self.certain_failure.get_or_insert((site, kind));
        }
        if !self.subject.settings.checks.contains(kind) {
            return self.suspect(&[]);
        }
        self.journal.raised(site, kind);
        if self.journal.has_alarm(site, kind, is_certain) {
            return self.suspect(&[]);
        }
        let (message, detail) = explain(self);
        let Explanation { notes, follows, is_from_inputs } = self.explain_suspects((site, kind));
        let resumption = self.subject.settings.resumption.as_ref();
        if resumption.zip(follows).is_some_and(|(resumption, fault)| resumption.covers(fault)) {
            // It is about a value that was made up, so that the analysis could go on.
            return;
        }
        let certainty = if is_certain { Certainty::Definite } else { Certainty::Possible };
        let alarm =
            Alarm { certainty, notes, follows, is_from_inputs, ..self.alarm_at(own, kind, message, detail) };
        self.journal.alarm(alarm, is_certain);
    }

    /// A possible alarm at `site`, in the running function.
    pub fn alarm_at(&self, site: SiteId, kind: AlarmKind, message: &str, detail: String) -> Alarm {
        let (depth, site) = self.user_site(site);
        let callers = self.activations[..depth].iter().rev();
        let place = |function, id| (function, self.subject.span(Site { function, id }));
        Alarm {
            kind,
            site,
            span: self.subject.span(site),
            function: site.function,
            certainty: Certainty::Possible,
            message: message.into(),
            detail,
            notes: Vec::new(),
            follows: None,
            is_from_inputs: false,
            call_stack: callers.map(|caller| place(caller.function, caller.site)).collect(),
        }
    }

    /// `site`, or the call that led to it when it is in a system header; and the depth of its function.
    pub fn user_site(&self, site: SiteId) -> (usize, Site) {
        let top = self.activations.len() - 1;
        let is_own = |depth: &usize| !self.subject.function(self.activations[*depth].function).is_system;
        let depth = (0..=top).rev().find(is_own).unwrap_or(top);
        let activation = &self.activations[depth];
        (depth, Site { function: activation.function, id: if depth == top { site } else { activation.site } })
    }

    /// The running statement, in the user's own code.
    pub fn user_span(&self) -> Option<Span> {
        self.activations.last().map(|activation| self.subject.span(self.user_site(activation.site).1))
    }

    /// Checks a comparison of integers, and goes on with the executions in which it holds.
    pub fn require(
        &mut self,
        state: &mut State,
        (left, comparison, right): (&Value, Comparison, &Value),
        site: SiteId,
        kind: AlarmKind,
        explain: impl FnOnce(&Self, &State) -> (&'static str, String),
    ) -> Option<()> {
        let is_certain = match state.env.prove(comparison, left, right) {
            Truth::Always => return Some(()),
            Truth::Unreachable => return None,
            truth => truth == Truth::Never,
        };
        self.suspect(&[left, right]);
        self.alarm(site, kind, is_certain, |this| explain(this, state));
        if self.may_be_widened() {
            state.env.note_comparison(left, right);
        }
        (!is_certain && state.env.assume(comparison, true, left, right)).then_some(())
    }

    /// Reports an infinity or a NaN that `result` may newly be.
    pub fn float_faults(
        &mut self,
        state: &State,
        site: SiteId,
        faults: Faults,
        result: &Value,
        operands: &[&Value],
    ) {
        let float = state.env.float(result);
        let detail = |this: &Self| {
            let texts: Vec<String> = operands.iter().map(|operand| this.describe(state, operand)).collect();
            format!(
                "the {} {}",
                if texts.len() == 1 { "operand is" } else { "operands are" },
                texts.join(" and ")
            )
        };
        if faults.overflow {
            let is_finite = |operand: &&Value| match state.env.set(operand) {
                bitan_memory::Scalar::Float(float) => !float.may_be_infinite() && !float.may_be_nan(),
                _ => true,
            };
            let is_certain =
                float.finite_part().is_empty() && !float.may_be_nan() && operands.iter().all(is_finite);
            self.suspect(operands);
            self.alarm(site, AlarmKind::FloatOverflow, is_certain, |this| {
                ("the result may overflow to an infinity", detail(this))
            });
        }
        if faults.invalid {
            let is_number = |operand: &&Value| !matches!(state.env.set(operand), bitan_memory::Scalar::Float(float) if float.may_be_nan());
            let is_certain = float.without_nan().is_empty() && operands.iter().all(is_number);
            self.suspect(operands);
            self.alarm(site, AlarmKind::FloatInvalid, is_certain, |this| {
                ("the result may be NaN", detail(this))
            });
        }
        if faults.overflow || faults.invalid {
            self.blame(
                &state.env,
                result,
                site,
                if faults.overflow { AlarmKind::FloatOverflow } else { AlarmKind::FloatInvalid },
            );
        }
    }

    /// Lists an assumption at the running statement, once for each `topic` and `subject`.
    pub fn assume(&mut self, topic: &'static str, subject: u64, message: impl FnOnce() -> String) {
        let span = self.user_span();
        self.journal.assume(topic, subject, || Remark { message: message(), span });
    }

    /// Withdraws the proof, because the running statement cannot be analysed.
    pub fn give_up(&mut self, message: &str) {
        let (site, span) = (self.here(), self.user_span());
        let key = self.subject.first_point[site.function.index()].wrapping_mul(31).wrapping_add(site.id.0);
        self.journal.incomplete(key, || Remark { message: message.into(), span });
        self.is_ending = true;
    }
}
