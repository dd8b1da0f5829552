//! Added to each crate of the scratch copy. The product has no such switch.

use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static CHOSEN: LazyLock<Option<usize>> = LazyLock::new(|| std::env::var("BITAN_MUTANT").ok()?.parse().ok());
/// The file that lists the mutants that would have changed something in this run.
static SURVEY: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("BITAN_MUTANT_SURVEY").ok());
static NOTED: [AtomicBool; 1024] = [const { AtomicBool::new(false) }; 1024];

pub fn is_on(mutant: usize) -> bool {
    *CHOSEN == Some(mutant)
}

pub fn is_surveyed(mutant: usize) -> bool {
    SURVEY.is_some() && !NOTED[mutant].load(Relaxed)
}

pub fn note(mutant: usize) {
    NOTED[mutant].store(true, Relaxed);
    let mut file = std::fs::File::options().append(true).open(SURVEY.as_ref().unwrap()).unwrap();
    file.write_all(format!("{mutant}\n").as_bytes()).unwrap();
}
