//! Keeps translated units between runs, so that an edit costs only the units that read the edited file.

#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::link::link_and_keep;
use crate::options::Unit;
use crate::source::{FileSystem, Journal, SourceMap};
use crate::target::Target;
use crate::{Compiled, Translation, finish, translate};

/// It holds the units and the files of at most two runs, and gives what [`crate::compile`] would.
#[derive(Default)]
pub struct UnitCache {
    sources: SourceMap,
    target: Option<Target>,
    entries: FxHashMap<Unit, Entry>,
    translated: usize,
}

struct Entry {
    translation: Translation,
    journal: Journal,
    /// In the current run.
    is_used: bool,
}

impl UnitCache {
    /// Files are read anew from here on, into the map that is returned.
    pub fn start_run(&mut self) -> SourceMap {
        self.entries.retain(|_, entry| std::mem::take(&mut entry.is_used));
        self.translated = 0;
        self.sources = self.sources.successor();
        self.sources.share()
    }

    /// How many units the current run could not take from the cache.
    pub fn translated(&self) -> usize {
        self.translated
    }

    pub fn compile(&mut self, units: &[Unit], target: &Target, fs: &dyn FileSystem) -> Compiled {
        if self.target.as_ref() != Some(target) {
            self.entries.clear();
            self.target = Some(target.clone());
        }
        let sources = &self.sources;
        let earlier: Vec<_> = units.iter().map(|unit| (unit, self.entries.remove(unit))).collect();
        let refresh = |(unit, earlier): (&Unit, Option<Entry>)| {
            let kept = earlier.filter(|entry| entry.journal.replay(fs, sources));
            let is_new = kept.is_none();
            let entry = kept.unwrap_or_else(|| {
                let (translation, journal) = sources.record(|sources| translate(unit, target, fs, sources));
                Entry { translation, journal, is_used: true }
            });
            (entry, is_new)
        };
        let mut entries: Vec<_> = earlier.into_par_iter().with_max_len(1).map(refresh).collect();
        let mut diagnostics = entries.iter().flat_map(|(entry, _)| &entry.translation.1).cloned().collect();
        let modules: Option<Vec<_>> =
            entries.iter_mut().map(|(entry, _)| entry.translation.0.as_mut()).collect();
        let program = modules.map(|modules| link_and_keep(modules, target, &mut diagnostics));
        for (unit, (entry, is_new)) in units.iter().zip(entries) {
            self.translated += usize::from(is_new);
            // The advice that comes with an error may depend on files that the journal does not know.
            if entry.translation.0.is_some() {
                self.entries.insert(unit.clone(), Entry { is_used: true, ..entry });
            }
        }
        finish(program, diagnostics)
    }
}
