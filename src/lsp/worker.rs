//! The thread that analyses. It always turns to the newest texts, and a newer job cancels the one that runs.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender};

use lsp_types::InlayHint;

use super::Event;
use super::annotations::ValueAt;
use super::capabilities::Client;
use super::diagnostics::{Finding, general_error};
use super::documents::Documents;
use super::job::{Job, Memos};
use super::uris::ByFile;
use crate::analysis::Monitor;
use crate::session::{guarded, thread_pool};

/// Each replaces the one before of its kind.
pub enum Update {
    /// `None` ends the job.
    Activity(Option<&'static str>),
    Findings(ByFile<Finding>),
    /// In the open documents.
    Values(ByFile<ValueAt>),
    /// In the open documents.
    Hints(ByFile<InlayHint>),
}

pub struct Worker {
    jobs: Sender<Job>,
    latest: u64,
    monitor: Arc<Monitor>,
    events: Sender<Event>,
}

impl Worker {
    pub fn start(events: Sender<Event>) -> io::Result<Worker> {
        let pool = thread_pool(None).map_err(io::Error::other)?;
        let (jobs, queue) = mpsc::channel();
        std::thread::Builder::new().spawn(move || pool.install(move || work(&queue)))?;
        Ok(Worker { jobs, latest: 0, monitor: Arc::default(), events })
    }

    pub fn submit(&mut self, documents: Documents, client: Client) {
        self.cancel();
        self.monitor = Arc::default();
        let (number, events) = (self.latest, self.events.clone());
        let tell = Box::new(move |update| _ = events.send(Event::Update(number, update)));
        _ = self.jobs.send(Job { documents, client, monitor: self.monitor.clone(), tell });
    }

    pub fn cancel(&mut self) {
        self.latest += 1;
        self.monitor.cancel.store(true, Relaxed);
    }

    pub fn is_current(&self, job: u64) -> bool {
        job == self.latest
    }
}

fn work(queue: &Receiver<Job>) {
    let mut memos = Memos::default();
    while let Ok(first) = queue.recv() {
        let job = queue.try_iter().last().unwrap_or(first);
        if let Err(panic) = guarded(|| job.run(&mut memos)) {
            memos.clear();
            let sources = job.documents.iter().filter(|document| document.is_c);
            (job.tell)(Update::Findings(sources.map(|document| general_error(document, &panic)).collect()));
        }
        (job.tell)(Update::Activity(None));
    }
}
