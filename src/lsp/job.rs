//! All the work for one state of the documents: the cheapest results first, in every workspace.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use bitan_frontend::source::SourceMap;
use lsp_types::Uri;
use rustc_hash::{FxHashMap, FxHashSet};

use super::capabilities::Client;
use super::diagnostics::{Finding, Locator, project_error};
use super::documents::{Document, Documents};
use super::memo::Memo;
use super::run::Run;
use super::worker::Update;
use super::workspace::{Setup, Workspace};
use crate::analysis::{Effort, Monitor};
use crate::project::ProjectError;
use crate::session::Session;

pub type Memos = FxHashMap<Workspace, Memo>;

pub struct Job {
    pub documents: Documents,
    pub client: Client,
    pub monitor: Arc<Monitor>,
    pub tell: Box<dyn Fn(Update) + Send + Sync>,
}

/// What a session borrows.
type Slot = OnceCell<(Setup, SourceMap)>;

/// The workspaces of the open documents, compiled.
#[derive(Default)]
struct Opened<'a> {
    runs: Vec<(Workspace, Run<'a>)>,
    /// Why the others cannot be analysed.
    errors: Vec<(Uri, Finding)>,
    tried: FxHashSet<Workspace>,
    /// The documents that some workspace has read, or has failed for.
    covered: FxHashSet<&'a str>,
    /// Projects whose files are not known, and why.
    broken: FxHashMap<Workspace, ProjectError>,
}

impl Job {
    pub fn run(&self, memos: &mut Memos) {
        (self.tell)(Update::Activity(Some("reading the sources")));
        let slots: Vec<[Slot; 2]> = self.documents.iter().map(|_| Default::default()).collect();
        let mut opened = self.open_all(&slots, memos);
        memos.retain(|workspace, _| opened.tried.contains(workspace));
        self.analyse(&mut opened);
        for (workspace, run) in opened.runs {
            run.finish(memos.entry(workspace).or_default());
        }
    }

    /// Opens each project, and then each C file that none of them reads. Headers come last, since the files
    /// before them most likely include them.
    fn open_all<'a>(&'a self, slots: &'a [[Slot; 2]], memos: &mut Memos) -> Opened<'a> {
        let mut documents: Vec<_> = (self.documents.iter().filter(|document| document.is_c))
            .map(|document| (document, Workspace::project_of(document, &self.documents)))
            .collect();
        documents.sort_by_key(|(document, _)| document.is_header());
        let mut opened = Opened::default();
        for ((document, project), [slot, _]) in documents.iter().zip(slots) {
            if let Some(project) = project {
                self.open(project.clone(), document, slot, memos, &mut opened);
            }
        }
        for ((document, project), [_, slot]) in documents.iter().zip(slots) {
            let is_left = !opened.covered.contains(document.uri.as_str());
            // Alone, a project's header would miss what its includers declare before it.
            if is_left && !(project.is_some() && document.is_header()) {
                self.open(Workspace::alone(document, project.as_ref()), document, slot, memos, &mut opened);
            }
        }
        opened
    }

    fn open<'a>(
        &'a self,
        workspace: Workspace,
        document: &'a Document,
        slot: &'a Slot,
        memos: &mut Memos,
        opened: &mut Opened<'a>,
    ) {
        let Job { documents, client, .. } = self;
        let fs = documents.over_disk(&workspace.folder);
        if opened.tried.insert(workspace.clone()) {
            match workspace.read(document, documents) {
                Ok(Some(setup)) => self.compile(&workspace, setup, document, slot, memos, opened),
                Ok(None) => {}
                Err(error) => _ = opened.broken.insert(workspace.clone(), error),
            }
        }
        if let Some(error) = opened.broken.get(&workspace) {
            opened.errors.extend(project_error(error, document, documents, &fs, client.encoding));
            opened.covered.insert(document.uri.as_str());
        }
    }

    fn compile<'a>(
        &'a self,
        workspace: &Workspace,
        setup: Setup,
        anchor: &'a Document,
        slot: &'a Slot,
        memos: &mut Memos,
        opened: &mut Opened<'a>,
    ) {
        let memo = memos.entry(workspace.clone()).or_default();
        let (setup, sources) = slot.get_or_init(|| (setup, memo.units.start_run()));
        let fs = self.documents.over_disk(&workspace.folder);
        let project = &setup.project;
        let session = Session::open_with(project, &fs, sources, |units| {
            memo.units.compile(units, &project.target, &fs)
        });
        let locator = Locator::new(sources, &workspace.folder, &self.documents, anchor, self.client.encoding);
        let read = self.documents.iter().filter(|document| locator.has(document));
        opened.covered.extend(read.map(|document| document.uri.as_str()));
        match session {
            Ok(session) => opened.runs.push((workspace.clone(), Run::new(session, setup, locator, memo))),
            Err(stop) => opened.errors.extend(locator.stop(&stop)),
        }
    }

    /// `None` when the job is cancelled.
    fn analyse(&self, Opened { runs, errors, .. }: &mut Opened) -> Option<()> {
        let monitor = &*self.monitor;
        let start =
            |activity| (!monitor.cancel.load(Relaxed)).then(|| (self.tell)(Update::Activity(Some(activity))));
        for (most, activity) in [(Effort::Quick, "analysing"), (Effort::Max, "refining")] {
            start(activity)?;
            if most == Effort::Quick || runs.iter().any(|(_, run)| run.can_refine_alarms()) {
                let mut findings = errors.clone();
                for (_, run) in &mut *runs {
                    findings.extend(run.findings(most, monitor)?);
                }
                (self.tell)(Update::Findings(findings.into_iter().collect()));
            }
            let mut values = Vec::new();
            for (_, run) in &mut *runs {
                values.extend(run.values(most, monitor)?);
            }
            (self.tell)(Update::Values(values.into_iter().collect()));
        }
        if self.client.shows_hints {
            start("following wraps")?;
            let hints: Option<Vec<_>> = runs.iter().map(|(_, run)| run.hints(monitor)).collect();
            (self.tell)(Update::Hints(hints?.into_iter().flatten().collect()));
        }
        Some(())
    }
}
