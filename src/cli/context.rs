//! What the commands that read C share: finding the project, compiling it, and showing why that failed.

use std::path::Path;
use std::time::Instant;

use bitan_frontend::source::{Disk, SourceMap};

use super::arguments::InputArguments;
use super::output::{self, Destination};
use super::{Exit, memory, progress};
use crate::analysis::{Monitor, Settings, Watch};
use crate::project::{Format, Options, Project, ProjectError, find_config, paths, read_config};
use crate::session::{Session, Stop, thread_pool};

pub struct Context {
    /// `bitan.toml` with the command line laid over it.
    pub options: Options,
    pub project: Project,
    pub sources: SourceMap,
    started: Instant,
}

impl Context {
    /// `rest` is what the command line says beside `input`.
    pub fn new(input: InputArguments, rest: Options) -> Result<Context, ProjectError> {
        let started = Instant::now();
        let folder = std::env::current_dir()
            .map_err(|cause| ProjectError::new(format!("the current folder cannot be read: {cause}")))?;
        let config = match &input.config {
            Some(path) => Some(paths::absolute(&folder, path)),
            None if input.no_config => None,
            None => find_config(&folder, &Disk),
        };
        let resolve = || {
            let configured = config.map(|path| read_config(&path, &Disk)).transpose()?.unwrap_or_default();
            let options = configured.then(input.options(&folder)?).then(rest);
            let project = Project::resolve(&options, &folder, &Disk)?;
            Ok(Context { options, project, sources: SourceMap::default(), started })
        };
        resolve().map_err(|error: ProjectError| ProjectError {
            file: error.file.map(|path| paths::shorten(&path, &folder, &folder)),
            ..error
        })
    }

    /// The project's settings, with the time limit counted from the start of the command.
    pub fn settings(&self) -> Settings {
        let deadline = self.options.time_limit.and_then(|limit| self.started.checked_add(limit));
        Settings { deadline, ..self.project.settings.clone() }
    }

    /// The settings for a report. Only HTML shows values, and recording them costs time.
    pub fn report_settings(&self) -> Settings {
        let watch = if self.options.format == Some(Format::Html) { Watch::Accesses } else { Watch::Nothing };
        Settings { watch, ..self.settings() }
    }

    /// Checked before the analysis, so that a slip in `-o` costs no run.
    pub fn destination(&self, path: Option<&Path>) -> Result<Destination, ProjectError> {
        Destination::new(path, self.project.units.iter().map(|unit| unit.path.as_path()))
    }

    /// Compiles the project and gives it to `work`, on large stacks and behind a progress line. `finish` gets the
    /// result once the terminal is free again.
    pub fn run<T: Send>(
        self,
        work: impl FnOnce(&Session, &Monitor) -> Result<T, Stop> + Send,
        finish: impl FnOnce(&Context, T) -> Result<Exit, ProjectError>,
    ) -> Result<Exit, ProjectError> {
        // Freeing the program and its sources would only delay the exit.
        let context = &*Box::leak(Box::new(self));
        let Context { project, sources, .. } = context;
        let pool = match thread_pool(context.options.jobs) {
            Ok(pool) => pool,
            Err(cause) => {
                return Ok(stopped(Stop::Internal(format!("no thread could be started: {cause}")), sources));
            }
        };
        let monitor = Monitor::default();
        let result = progress::shown(&monitor, sources, |progress| {
            let run = || {
                let session = Box::leak(Box::new(Session::open(project, &Disk, sources)?));
                progress.suspend(|| output::diagnostics(&session.warnings, sources));
                work(session, &monitor)
            };
            memory::watched(&pool, run, |message| {
                progress.finish_and_clear();
                output::say(message);
            })
        });
        result.map_or_else(|stop| Ok(stopped(stop, sources)), |result| finish(context, result))
    }

    pub fn print_stats(&self, stats: &[(&str, u64)]) {
        if self.options.stats {
            for (name, count) in stats {
                output::say(&format!("{count:>14}  {name}"));
            }
            output::say(&format!("{:>14.3}  seconds", self.started.elapsed().as_secs_f64()));
        }
    }

    pub fn print_costs(&self, costs: &[crate::analysis::Cost]) {
        costs
            .iter()
            .filter(|_| self.options.stats)
            .for_each(|cost| output::say(&format!("{:>14}  {cost}", cost.work)));
    }
}

fn stopped(stop: Stop, sources: &SourceMap) -> Exit {
    match stop {
        Stop::BadInput(diagnostics) => {
            output::diagnostics(&diagnostics, sources);
            Exit::BadInput
        }
        Stop::Internal(message) => {
            output::say(&format!("error: {message}"));
            Exit::Incomplete
        }
        Stop::Cancelled => Exit::Incomplete,
    }
}
