//! The source files of a page, with what is known of each range of their text.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Arc;

use bitan_frontend::source::{SourceFile, SourceMap, Span};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::page::{Item, Link, Tone};
use crate::analysis::WatchedValue;
use crate::project::paths;
use crate::report::{Note, Place};

/// What a range is marked with: a check's kind, or a sentence.
type Label<'a> = (Tone, &'a str);

/// A value's text, its bits, and the expression that gave it.
type Value<'a> = (&'a str, Option<&'a str>, Option<&'a str>);

/// The files that something refers to. Their ids follow their paths, so thread timing does not show.
pub struct Listings<'a> {
    files: Vec<Arc<SourceFile>>,
    /// Indexed by file id.
    ids: Vec<usize>,
    used: BTreeMap<usize, Listing<'a>>,
}

struct Listing<'a> {
    file: Arc<SourceFile>,
    offsets: Utf16Offsets,
    counts: BTreeMap<Tone, usize>,
    marks: Vec<(u32, u32, Label<'a>)>,
    values: Vec<(u32, u32, Value<'a>)>,
}

/// What the list of files needs.
#[derive(Serialize)]
pub struct Heading<'a> {
    pub id: usize,
    path: String,
    counts: &'a BTreeMap<Tone, usize>,
}

/// What the script reads only once the file is opened.
#[derive(Serialize)]
pub struct Contents<'a> {
    text: &'a str,
    marks: Ranges<Label<'a>>,
    values: Ranges<Value<'a>>,
}

impl<'a> Listings<'a> {
    pub fn new(sources: &SourceMap) -> Self {
        let files = sources.files();
        let mut names: Vec<_> = files.iter().map(|file| (&file.path, &file.text)).collect();
        names.sort();
        names.dedup();
        let ids = files.iter().map(|file| names.partition_point(|name| *name < (&file.path, &file.text)));
        Listings { ids: ids.collect(), files, used: BTreeMap::new() }
    }

    /// The listing that holds `span`, with its id and the range in it.
    fn locate(&mut self, span: Span) -> (&mut Listing<'a>, (usize, u32, u32)) {
        let (file, id) = (&self.files[span.file.0 as usize], self.ids[span.file.0 as usize]);
        let listing = self.used.entry(id).or_insert_with(|| Listing {
            file: file.clone(),
            offsets: Utf16Offsets::new(&file.text),
            counts: BTreeMap::new(),
            marks: Vec::new(),
            values: Vec::new(),
        });
        let target = (id, listing.offsets.of(span.start), listing.offsets.of(span.end));
        (listing, target)
    }

    /// Colours a range.
    pub fn mark(&mut self, span: Span, tone: Tone, label: &'a str) {
        let (listing, (_, start, end)) = self.locate(span);
        listing.marks.push((start, end, (tone, label)));
    }

    /// Colours a range, and counts it in its file's bar.
    pub fn count(&mut self, span: Span, tone: Tone, label: &'a str) {
        self.mark(span, tone, label);
        *self.locate(span).0.counts.entry(tone).or_default() += 1;
    }

    pub fn add_values(&mut self, values: &'a [WatchedValue]) {
        for WatchedValue { span, text, bits, synthesis, .. } in values {
            if !text.is_empty() && !self.is_system(*span) {
                let (listing, (_, start, end)) = self.locate(*span);
                listing.values.push((start, end, (text, bits.as_deref(), synthesis.as_deref())));
            }
        }
    }

    fn is_system(&self, span: Span) -> bool {
        self.files[span.file.0 as usize].is_system
    }

    pub fn link(&mut self, place: &Place) -> Link {
        let is_listed =
            !self.is_system(place.span) || self.used.contains_key(&self.ids[place.span.file.0 as usize]);
        Link {
            path: place.file.clone(),
            line: place.line,
            target: is_listed.then(|| self.locate(place.span).1),
        }
    }

    pub fn item(&mut self, text: String, place: &Place) -> Item {
        Item { text, link: Some(self.link(place)) }
    }

    pub fn items(&mut self, notes: &[Note]) -> Vec<Item> {
        let item = |Note { place, message }: &Note| Item {
            text: message.clone(),
            link: place.as_ref().map(|place| self.link(place)),
        };
        notes.iter().map(item).collect()
    }

    pub fn headings(&self) -> Vec<Heading<'_>> {
        let path = |listing: &Listing| paths::normalise(&listing.file.path).to_string_lossy().into_owned();
        self.used
            .iter()
            .map(|(&id, listing)| Heading { id, path: path(listing), counts: &listing.counts })
            .collect()
    }

    pub fn contents(&self) -> impl Iterator<Item = (usize, Contents<'_>)> {
        self.used.iter().map(|(&id, Listing { file, marks, values, .. })| {
            (id, Contents { text: &file.text, marks: Ranges::new(marks), values: Ranges::new(values) })
        })
    }
}

/// Ranges of text with a set of things each, packed: most ranges are close together, and share their set.
#[derive(Debug, Serialize)]
struct Ranges<T> {
    /// Three numbers a range: its distance from the previous start, its length, and an index of `sets`.
    packed: Vec<u32>,
    sets: Vec<Vec<T>>,
}

impl<T: Copy + Ord + Hash> Ranges<T> {
    fn new(entries: &[(u32, u32, T)]) -> Self {
        let mut entries = entries.to_vec();
        entries.sort_unstable();
        entries.dedup();
        let (mut packed, mut sets, mut indices, mut previous) =
            (Vec::new(), Vec::new(), FxHashMap::default(), 0);
        for same_range in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (start, end, _) = same_range[0];
            let set: Vec<T> = same_range.iter().map(|entry| entry.2).collect();
            let index = *indices.entry(set).or_insert_with_key(|set| {
                sets.push(set.clone());
                sets.len() as u32 - 1
            });
            packed.extend([start - previous, end.saturating_sub(start), index]);
            previous = start;
        }
        Ranges { packed, sets }
    }
}

/// Turns byte offsets into those of a JavaScript string. For each character beyond ASCII it holds the offset of
/// its end, and how many more bytes than UTF-16 units there are up to it.
struct Utf16Offsets(Vec<(u32, u32)>);

impl Utf16Offsets {
    fn new(text: &str) -> Self {
        let wide = text.char_indices().filter(|(_, c)| !c.is_ascii());
        let ends = wide.scan(0, |excess, (at, c)| {
            *excess += c.len_utf8() - c.len_utf16();
            Some(((at + c.len_utf8()) as u32, *excess as u32))
        });
        Utf16Offsets(ends.collect())
    }

    fn of(&self, offset: u32) -> u32 {
        let before = &self.0[..self.0.partition_point(|&(end, _)| end <= offset)];
        offset - before.last().map_or(0, |&(_, excess)| excess)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_count_utf16_units() {
        let text = "aé b€\n😀c";
        let offsets = Utf16Offsets::new(text);
        for at in (0..=text.len()).filter(|&at| text.is_char_boundary(at)) {
            assert_eq!(offsets.of(at as u32) as usize, text[..at].encode_utf16().count());
        }
    }

    #[test]
    fn ranges_are_sorted_and_share_their_sets() {
        let ranges =
            Ranges::new(&[(20, 23, 'b'), (5, 6, 'a'), (20, 23, 'a'), (5, 6, 'b'), (5, 9, 'c'), (5, 6, 'a')]);
        assert_eq!(ranges.packed, [5, 1, 0, 0, 4, 1, 15, 3, 0]);
        assert_eq!(ranges.sets, [vec!['a', 'b'], vec!['c']]);
    }
}
