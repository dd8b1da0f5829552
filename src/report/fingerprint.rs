//! Names for findings that survive moved lines, reformatting, new comments and a moved checkout.

use std::hash::Hasher;

use bitan_frontend::source::{FileId, SourceMap};
use fnv::FnvHasher;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Place;
use super::comments::without_comments;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// A hash of the kind, the file's name, the function and the expression.
    pub expression: String,
    /// A hash of the statement around it, which tells equal expressions apart.
    pub statement: String,
    /// How many findings before this one have the same `expression`.
    pub occurrence: u32,
}

impl Fingerprint {
    /// Sets the occurrences of a report's fingerprints, given in order.
    pub fn number<'a>(fingerprints: impl Iterator<Item = &'a mut Fingerprint>) {
        let mut counts = FxHashMap::default();
        for fingerprint in fingerprints {
            let count = counts.entry(fingerprint.expression.clone()).or_insert(0);
            fingerprint.occurrence = *count;
            *count += 1;
        }
    }
}

pub struct Fingerprinter<'a> {
    sources: &'a SourceMap,
    code: FxHashMap<FileId, Vec<u8>>,
}

impl<'a> Fingerprinter<'a> {
    pub fn new(sources: &'a SourceMap) -> Self {
        Fingerprinter { sources, code: FxHashMap::default() }
    }

    pub fn of(&mut self, kind: &str, function: &str, place: &Place) -> Fingerprint {
        let file = place.span.file;
        let code = self.code.entry(file).or_insert_with(|| without_comments(&self.sources.file(file).text));
        let (start, end) = (place.span.start as usize, place.span.end as usize);
        let is_boundary = |byte: &u8| matches!(byte, b';' | b'{' | b'}');
        let statement_start = code[..start].iter().rposition(is_boundary).map_or(0, |at| at + 1);
        let statement_end =
            code[end..].iter().position(is_boundary).map_or(code.len(), |length| end + length);
        let name = place.file.rsplit(['/', '\\']).next().unwrap_or_default();
        Fingerprint {
            expression: hash(&[kind.as_bytes(), name.as_bytes(), function.as_bytes(), &code[start..end]]),
            statement: hash(&[&code[statement_start..start], &code[end..statement_end]]),
            occurrence: 0,
        }
    }
}

/// FNV-1a, which unlike the standard hasher is the same in every release, over all but the white space.
fn hash(parts: &[&[u8]]) -> String {
    let mut hasher = FnvHasher::default();
    for part in parts {
        part.iter().filter(|byte| !byte.is_ascii_whitespace()).for_each(|&byte| hasher.write_u8(byte));
        hasher.write_u8(0);
    }
    format!("{:016x}", hasher.finish())
}
