//! What every slice may take for granted: the text of the program, and what the analysis has shown.

use rustc_hash::FxHashSet;

use super::stat;
use super::survey::Survey;
use crate::analysis::subject::Subject;
use crate::analysis::{
    self, AlarmKind, Certainty, Effort, Failure, KindSet, Outcome, Read, Seen, Settings, Site, Watch,
};

/// If the analysis has cost more, only its first pass is run again to learn what the reads see.
const MOST_REFINED_WORK: u64 = 3_000_000;

pub struct Ground<'a> {
    pub subject: &'a Subject<'a>,
    pub survey: Survey<'a>,
    /// By function.
    pub reached: Vec<bool>,
    alarms: FxHashSet<(Site, AlarmKind)>,
    /// The checks that fail whenever they are reached, enabled or not.
    certain: FxHashSet<(Site, AlarmKind)>,
    /// That of an analysis under [`Settings::records_reads`].
    reads: Outcome,
}

impl<'a> Ground<'a> {
    /// Analyses the program once more. `None` if that analysis does not finish.
    pub fn new(subject: &'a Subject<'a>, outcome: &Outcome) -> Result<Option<Ground<'a>>, Failure> {
        let Subject { program, settings, monitor, .. } = *subject;
        let is_refined = stat(outcome, "work") <= MOST_REFINED_WORK || settings.effort == Effort::Max;
        let watching = Settings {
            watch: Watch::Accesses,
            effort: if is_refined { settings.effort.min(Effort::Auto) } else { Effort::Quick },
            checks: FATAL.into_iter().fold(settings.checks, KindSet::with),
            records_reads: true,
            memo: None,
            lists_checks: false,
            is_audit: false,
            ..settings.clone()
        };
        // Stages record no reads, and a program that needs them is too large to go without.
        let has_stages = stat(outcome, "runs of stages") > 0;
        let reads = match if has_stages {
            Ok(Outcome::default())
        } else {
            analysis::analyse(program, &watching, monitor)
        } {
            Ok(reads) if reads.incomplete.is_empty() => reads,
            Err(Failure::Cancelled) => return Err(Failure::Cancelled),
            _ => return Ok(None),
        };
        let certain =
            reads.alarms.iter().chain(&outcome.alarms).filter(|alarm| alarm.certainty == Certainty::Definite);
        Ok(Some(Ground {
            subject,
            survey: Survey::new(subject),
            reached: outcome.reached.clone(),
            alarms: outcome.alarms.iter().map(|alarm| (alarm.site, alarm.kind)).collect(),
            certain: certain.map(|alarm| (alarm.site, alarm.kind)).collect(),
            reads,
        }))
    }

    pub fn seen(&self, read: Read) -> Option<Seen> {
        read.seen_in(&self.reads)
    }

    /// What the second analysis has taken for granted.
    pub fn assumptions(&self) -> &[analysis::Remark] {
        &self.reads.assumptions
    }

    pub fn is_certain(&self, site: Site, kind: AlarmKind) -> bool {
        self.certain.contains(&(site, kind))
    }

    /// An alarm in a system header stands at a call, so its own site says nothing.
    pub fn is_proved(&self, site: Site, kind: AlarmKind) -> bool {
        self.subject.settings.checks.contains(kind)
            && !self.subject.function(site.function).is_system
            && !self.has_alarm(site, kind)
    }

    pub fn has_alarm(&self, site: Site, kind: AlarmKind) -> bool {
        self.alarms.contains(&(site, kind))
    }
}

/// The faults that end an execution of a slice.
const FATAL: [AlarmKind; 4] =
    [AlarmKind::DivisionByZero, AlarmKind::InvalidShift, AlarmKind::OutOfBounds, AlarmKind::Assertion];
