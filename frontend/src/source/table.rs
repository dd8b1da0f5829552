//! Gives files their ids. Over a series of runs, one id always means one path with one text.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::encoding::Decoded;
use super::{FileId, SourceFile};

#[derive(Debug, Default)]
pub(super) struct FileTable {
    current: FxHashMap<FileId, Arc<SourceFile>>,
    /// The files of the run before.
    earlier: FxHashMap<FileId, Arc<SourceFile>>,
    earlier_by_path: FxHashMap<PathBuf, Vec<FileId>>,
    next_id: u32,
}

impl FileTable {
    pub fn successor(&self) -> FileTable {
        let mut earlier_by_path: FxHashMap<_, Vec<_>> = FxHashMap::default();
        self.iter().for_each(|file| earlier_by_path.entry(file.path.clone()).or_default().push(file.id));
        FileTable {
            current: FxHashMap::default(),
            earlier: self.current.clone(),
            earlier_by_path,
            next_id: self.next_id,
        }
    }

    pub fn get(&self, id: FileId) -> &Arc<SourceFile> {
        &self.current[&id]
    }

    pub fn current_or_earlier(&self, id: FileId) -> Option<Arc<SourceFile>> {
        self.current.get(&id).or(self.earlier.get(&id)).cloned()
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<SourceFile>> {
        self.current.values()
    }

    pub fn add(&mut self, path: PathBuf, decoded: Decoded, is_system: bool) -> FileId {
        let is_same = |id: &&FileId| {
            let earlier = &self.earlier[id];
            (earlier.is_system, &earlier.text, &earlier.legacy) == (is_system, &decoded.text, &decoded.legacy)
                && !self.current.contains_key(id)
        };
        let kept = self.earlier_by_path.get(&path).and_then(|ids| ids.iter().find(is_same)).copied();
        let id = kept.unwrap_or_else(|| {
            self.next_id += 1;
            FileId(self.next_id - 1)
        });
        self.current.insert(id, Arc::new(SourceFile::new(id, path, decoded, is_system)));
        id
    }
}
