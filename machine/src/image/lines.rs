//! Source lines, from DWARF. They only name places, so a table that cannot be read is left out.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use gimli::{Dwarf, EndianSlice, LittleEndian};
use rustc_hash::FxHashMap;
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct SourceLine {
    pub file: String,
    pub line: u64,
}

impl fmt::Display for SourceLine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

#[derive(Default)]
pub(super) struct Lines {
    files: Vec<String>,
    /// In ascending order.
    rows: Vec<Row>,
}

struct Row {
    code: Range<u64>,
    file: usize,
    line: u64,
}

type Bytes<'a> = EndianSlice<'a, LittleEndian>;

impl Lines {
    pub fn read<'a>(section: impl Fn(&str) -> Option<&'a [u8]>, is_code: impl Fn(u64) -> bool) -> Lines {
        let mut lines = Lines::default();
        let load =
            |id: gimli::SectionId| Ok(EndianSlice::new(section(id.name()).unwrap_or_default(), LittleEndian));
        let Ok(dwarf) = Dwarf::load::<_, std::convert::Infallible>(load);
        let mut units = dwarf.units();
        while let Ok(Some(header)) = units.next() {
            if let Ok(unit) = dwarf.unit(header) {
                lines.add_unit(&dwarf, &unit);
            }
        }
        lines.rows.retain(|row| is_code(row.code.start));
        lines.rows.sort_by_key(|row| row.code.start);
        lines
    }

    fn add_unit(&mut self, dwarf: &Dwarf<Bytes>, unit: &gimli::Unit<Bytes>) -> Option<()> {
        let text = |value| {
            Some(dwarf.attr_string(unit, value).ok()?.to_string_lossy().replace(char::is_control, "?"))
        };
        let mut known = FxHashMap::default();
        let mut rows = unit.line_program.clone()?.rows();
        let (mut open, mut is_discarded): (Option<Row>, bool) = (None, false);
        while let Some((header, row)) = rows.next_row().ok()? {
            match open.take() {
                Some(last) if !is_discarded && last.code.start < row.address() => {
                    self.rows.push(Row { code: last.code.start..row.address(), ..last });
                }
                Some(_) => {}
                // The linker moves the lines of the functions that it drops to address 0.
                None => is_discarded = row.address() == 0,
            }
            if row.end_sequence() {
                continue;
            }
            let file = *known.entry(row.file_index()).or_insert_with(|| {
                let path = row.file(header).and_then(|file| {
                    let folder =
                        file.directory(header).filter(|_| file.directory_index() != 0).and_then(text);
                    Some(Path::new(&folder.unwrap_or_default()).join(text(file.path_name())?))
                });
                self.files.push(path.unwrap_or_default().display().to_string());
                self.files.len() - 1
            });
            open = Some(Row { code: row.address()..0, file, line: row.line().map_or(0, u64::from) });
        }
        Some(())
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn at(&self, address: u64) -> Option<SourceLine> {
        let row = self.rows[..self.rows.partition_point(|row| row.code.start <= address)].last()?;
        (row.code.contains(&address) && row.line > 0)
            .then(|| SourceLine { file: self.files[row.file].clone(), line: row.line })
    }

    /// The code of some lines. Either of the two paths may be the end of the other.
    pub fn ranges(&self, file: &str, lines: RangeInclusive<u64>) -> Vec<Range<u64>> {
        let is_file = |path: &str| {
            !path.is_empty() && (Path::new(path).ends_with(file) || Path::new(file).ends_with(path))
        };
        let rows = self.rows.iter().filter(|row| lines.contains(&row.line) && is_file(&self.files[row.file]));
        rows.map(|row| row.code.clone()).collect()
    }
}
