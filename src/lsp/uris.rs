//! `file:` URIs and the paths that they name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::project::paths;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` unless the URI names a file of this machine.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_file = uri.scheme()?.as_str().eq_ignore_ascii_case("file");
    let is_local = uri.authority().is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    let text = percent_decode_str(uri.path().as_str()).decode_utf8().ok()?;
    // On Windows a slash precedes the drive.
    let path = Path::new(if cfg!(windows) { text.trim_start_matches('/') } else { &text });
    (is_file && is_local && path.is_absolute()).then(|| paths::normalise(path))
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let text = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(text.trim_start_matches('/'), ESCAPED)).parse().ok()
}

/// Items that each belong to a file.
pub struct ByFile<T>(BTreeMap<String, (Uri, Vec<T>)>);

impl<T> ByFile<T> {
    pub fn of(&self, uri: &Uri) -> &[T] {
        self.0.get(uri.as_str()).map_or(&[], |(_, items)| items)
    }

    pub fn uris(&self) -> impl Iterator<Item = &Uri> {
        self.0.values().map(|(uri, _)| uri)
    }
}

impl<T> FromIterator<(Uri, T)> for ByFile<T> {
    fn from_iter<I: IntoIterator<Item = (Uri, T)>>(items: I) -> Self {
        let mut files = BTreeMap::new();
        for (uri, item) in items {
            files.entry(uri.to_string()).or_insert((uri, Vec::new())).1.push(item);
        }
        ByFile(files)
    }
}
