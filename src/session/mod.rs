//! One run, from a project to an outcome. It does no I/O beyond the [`FileSystem`] that it is given, so the
//! command line and the language server share it.

mod stubs;
mod threads;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use bitan_frontend::Compiled;
use bitan_frontend::diagnostic::{Diagnostic, Severity};
use bitan_frontend::ir::Program;
use bitan_frontend::options::Unit;
use bitan_frontend::source::{FileSystem, SourceMap};

pub use threads::{heap_room, thread_pool};

use crate::analysis::coverage::past_certain_faults;
use crate::analysis::{self, Failure, Monitor, Outcome, Remark, Settings};
use crate::confirm::confirm;
use crate::decide::decide;
use crate::linker::{self, Script};
use crate::project::Project;

/// Why a run has no result.
#[derive(Debug)]
pub enum Stop {
    /// At least one of these is an error.
    BadInput(Vec<Diagnostic>),
    /// The front end panicked.
    Internal(String),
    Cancelled,
}

impl Stop {
    pub fn bad_input(message: impl Into<String>) -> Stop {
        Stop::BadInput(vec![Diagnostic::new(Severity::Error, None, message)])
    }
}

/// A compiled project. Its methods recurse as deeply as the C code nests: call them on a [`thread_pool`].
pub struct Session<'a> {
    pub project: &'a Project,
    pub sources: &'a SourceMap,
    pub program: Program,
    /// The front end's warnings and notes.
    pub warnings: Vec<Diagnostic>,
    /// What the project itself takes for granted.
    pub assumptions: Vec<Remark>,
}

impl<'a> Session<'a> {
    /// `sources` belongs to the caller, who needs it to show the errors.
    pub fn open(project: &'a Project, fs: &dyn FileSystem, sources: &'a SourceMap) -> Result<Self, Stop> {
        Self::open_with(project, fs, sources, |units| {
            bitan_frontend::compile(units, &project.target, fs, sources)
        })
    }

    /// `compile` reads its files into `sources`.
    pub fn open_with(
        project: &'a Project,
        fs: &dyn FileSystem,
        sources: &'a SourceMap,
        mut compile: impl FnMut(&[Unit]) -> Compiled,
    ) -> Result<Self, Stop> {
        let script =
            Script::read(&project.linking, fs).map_err(|error| Stop::bad_input(error.to_string()))?;
        let units = [&project.units[..], &project.assembly].concat();
        let compiled = guarded(|| compile(&units)).map_err(Stop::Internal)?;
        let Some(mut program) = compiled.program else { return Err(Stop::BadInput(compiled.diagnostics)) };
        let mut assumptions: Vec<_> = project
            .assumptions
            .iter()
            .map(|message| Remark { message: message.clone(), span: None })
            .collect();
        assumptions.extend(program.complex_formula.map(|span| Remark {
            message: "complex `*` and `/` use the schoolbook formulas, with no scaling and no recovery of infinities".into(),
            span: Some(span),
        }));
        assumptions.extend(
            guarded(|| stubs::replacements(project, &program, sources, compile))
                .map_err(Stop::Internal)??,
        );
        assumptions.extend(guarded(|| linker::place(&mut program, &script)).map_err(Stop::Internal)?);
        Ok(Session { project, sources, program, warnings: compiled.diagnostics, assumptions })
    }

    /// An analysis that gives up or panics has an outcome too: one that proves nothing and says why.
    pub fn analyse(&self, settings: &Settings, monitor: &Monitor) -> Result<Outcome, Stop> {
        Self::outcome_of(monitor, || analysis::analyse(&self.program, settings, monitor))
    }

    fn outcome_of(
        monitor: &Monitor,
        analyse: impl FnOnce() -> Result<Outcome, Failure>,
    ) -> Result<Outcome, Stop> {
        let reason = match guarded(analyse) {
            Ok(Ok(_)) if monitor.cancel.load(Ordering::Relaxed) => return Err(Stop::Cancelled),
            Ok(Ok(outcome)) => return Ok(outcome),
            Ok(Err(Failure::BadSettings { message })) => return Err(Stop::bad_input(message)),
            Ok(Err(Failure::Cancelled)) => return Err(Stop::Cancelled),
            Ok(Err(Failure::Incomplete { message, span })) => Remark { message, span },
            Err(message) => {
                Remark { message, span: *monitor.place.lock().unwrap_or_else(PoisonError::into_inner) }
            }
        };
        Ok(Outcome { incomplete: vec![reason], ..Outcome::default() })
    }

    pub fn analyse_and_confirm(&self, settings: &Settings, monitor: &Monitor) -> Result<Outcome, Stop> {
        let analyse = |settings: &Settings| {
            let mut search =
                |outcome: &mut Outcome, is_last| confirm(&self.program, settings, outcome, monitor, is_last);
            analysis::analyse_and_confirm(&self.program, settings, monitor, &mut search)
        };
        Self::outcome_of(monitor, || {
            let first = analyse(settings)?;
            let resumed = past_certain_faults(&self.program, settings, &first);
            let further = resumed.as_ref().and_then(|resumed| Some((analyse(resumed).ok()?, resumed)));
            let (mut outcome, settings) =
                further.filter(|(outcome, _)| outcome.incomplete.is_empty()).unwrap_or((first, settings));
            decide(&self.program, settings, &mut outcome, monitor)?;
            Ok(outcome)
        })
    }

    /// As `analyse`, and then decides exactly what it can of the findings.
    pub fn analyse_and_decide(&self, settings: &Settings, monitor: &Monitor) -> Result<Outcome, Stop> {
        Self::outcome_of(monitor, || {
            let mut outcome = analysis::analyse(&self.program, settings, monitor)?;
            decide(&self.program, settings, &mut outcome, monitor)?;
            Ok(outcome)
        })
    }
}

/// Turns a panic into a message.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("a panic without a message"))
    })
}
