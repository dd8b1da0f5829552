//! The editor's buffers, and the file system in which they hide the files on disk.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bitan_frontend::source::{Disk, FileSystem};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use super::positions::Encoding;
use super::uris;

#[derive(Clone)]
pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    pub text: Arc<String>,
    pub is_c: bool,
}

impl Document {
    pub fn edit(&mut self, change: TextDocumentContentChangeEvent, encoding: Encoding) {
        let Some(range) = change.range else { return self.text = Arc::new(change.text) };
        let [start, end] = [range.start, range.end].map(|position| encoding.offset(&self.text, position));
        Arc::make_mut(&mut self.text).replace_range(start.min(end)..start.max(end), &change.text);
    }

    pub fn is_header(&self) -> bool {
        self.path.extension().is_none_or(|extension| extension != "c" && extension != "i")
    }
}

/// The open documents by [`identity`]. A copy shares their texts.
#[derive(Clone, Default)]
pub struct Documents(BTreeMap<PathBuf, Document>);

impl Documents {
    /// A document that is no file is ignored.
    pub fn open(&mut self, item: TextDocumentItem) {
        let Some(path) = uris::to_path(&item.uri) else { return };
        let is_c = item.language_id == "c" || path.extension().is_some_and(|extension| extension == "c");
        let document = Document { uri: item.uri, path, version: item.version, text: item.text.into(), is_c };
        self.0.insert(identity(&document.path), document);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.0.retain(|_, document| document.uri != *uri);
    }

    pub fn named(&self, uri: &Uri) -> Option<&Document> {
        self.0.values().find(|document| document.uri == *uri)
    }

    pub fn named_mut(&mut self, uri: &Uri) -> Option<&mut Document> {
        self.0.values_mut().find(|document| document.uri == *uri)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Document> {
        self.0.values()
    }

    /// The document at an absolute path, whichever links lead there.
    pub fn at(&self, path: &Path) -> Option<&Document> {
        self.0.get(&identity(path))
    }

    /// The URI under which the editor knows an absolute path.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.at(path).map(|document| document.uri.clone()).or_else(|| uris::from_path(path))
    }

    /// `folder` is absolute, and relative paths start there.
    pub fn over_disk<'a>(&'a self, folder: &'a Path) -> Overlay<'a> {
        Overlay { documents: self, folder }
    }
}

/// The same for every name of a file, and before and after it is first saved.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Disk.identity(folder).join(name),
        _ => path.to_owned(),
    })
}

pub struct Overlay<'a> {
    documents: &'a Documents,
    folder: &'a Path,
}

impl FileSystem for Overlay<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.folder.join(path);
        self.documents
            .at(&path)
            .map_or_else(|| Disk.read(&path), |document| Ok(document.text.as_bytes().to_vec()))
    }

    fn list(&self, folder: &Path) -> Vec<OsString> {
        let folder = self.identity(folder);
        let open = self.documents.0.keys().filter(|path| path.parent() == Some(&folder));
        let mut names = Disk.list(&folder);
        names.extend(open.filter_map(|path| path.file_name()).map(OsString::from));
        names.sort();
        names.dedup();
        names
    }

    fn identity(&self, path: &Path) -> PathBuf {
        identity(&self.folder.join(path))
    }
}
