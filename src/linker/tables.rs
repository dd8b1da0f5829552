//! Tables that the linker gathers from a section, and that the program walks from one symbol to another.

use std::sync::Arc;

use bitan_frontend::ir::{Field, Global, GlobalId, Initial, Program, ScalarType, Shape};
use rustc_hash::FxHashSet;

use super::script::{Item, Script};
use super::{Symbols, is_called_by_start_up};

/// Sections in which the compiler puts what has no section of its own.
const DEFAULT_SECTIONS: [&str; 9] =
    [".text", ".data", ".bss", ".rodata", ".sdata", ".sbss", ".srodata", ".tbss", "COMMON"];

/// Its symbols and its members, in order. The first and the last are symbols.
pub struct Table {
    pub name: String,
    pub parts: Vec<GlobalId>,
}

/// The tables of the script, and those for which the linker needs none.
pub fn find(program: &Program, script: &Script, symbols: &Symbols) -> Vec<Table> {
    let mut finder = Finder { program, symbols, taken: FxHashSet::default() };
    let runs = script.items.split(|item| match item {
        Item::Input { patterns, .. } => patterns.iter().any(|pattern| is_default(pattern)),
        other => *other == Item::Gap,
    });
    let mut tables: Vec<Table> = runs.filter_map(|run| finder.between_marks(run)).collect();
    for (name, &start) in symbols {
        let array =
            name.strip_suffix("_array_start").map(|stem| (format!("{stem}_array_end"), name.as_str()));
        let named = name.strip_prefix("__start_").map(|section| (format!("__stop_{section}"), section));
        let Some((end, section)) = named.or(array.filter(|_| name.contains("ini"))) else { continue };
        if let Some(&end) = symbols.get(&end).filter(|_| !finder.taken.contains(&start)) {
            let members = finder.members(&[section.into()], false);
            tables.push(Table { name: section.into(), parts: [&[start], &members[..], &[end]].concat() });
        }
    }
    tables
}

fn matches(pattern: &str, section: &str) -> bool {
    glob::Pattern::new(pattern).is_ok_and(|pattern| pattern.matches(section))
}

fn is_default(pattern: &str) -> bool {
    DEFAULT_SECTIONS
        .iter()
        .any(|section| matches(pattern, section) || matches(pattern, &format!("{section}.x")))
}

struct Finder<'f> {
    program: &'f Program,
    symbols: &'f Symbols,
    /// What is part of a table already.
    taken: FxHashSet<GlobalId>,
}

impl Finder<'_> {
    fn global(&self, id: GlobalId) -> &Global {
        &self.program.globals[id.index()]
    }

    fn members(&self, patterns: &[String], is_sorted: bool) -> Vec<GlobalId> {
        let is_member = |id: &GlobalId| {
            let global = self.global(*id);
            let section = global.section.as_deref().filter(|section| !is_called_by_start_up(section));
            global.initializer.is_some()
                && !self.taken.contains(id)
                && section.is_some_and(|section| patterns.iter().any(|pattern| matches(pattern, section)))
        };
        let mut members: Vec<_> =
            (0..self.program.globals.len() as u32).map(GlobalId).filter(is_member).collect();
        if is_sorted {
            members.sort_by_key(|&id| &self.global(id).section);
        }
        members
    }

    /// The table from the mark before the first input of a run to the one after its last.
    fn between_marks(&mut self, run: &[Item]) -> Option<Table> {
        let is_mark = |item: &Item| matches!(item, Item::Mark(_));
        let run: Vec<&Item> = run
            .iter()
            .filter(|item| !matches!(item, Item::Mark(name) if !self.symbols.contains_key(name)))
            .collect();
        let first = run.windows(2).position(|pair| is_mark(pair[0]) && !is_mark(pair[1]))?;
        let last = run.windows(2).rposition(|pair| !is_mark(pair[0]) && is_mark(pair[1]))? + 1;
        let (mut parts, mut name) = (Vec::new(), None);
        for item in run.get(first..=last)? {
            let more = match item {
                Item::Mark(symbol) => vec![self.symbols[symbol]],
                Item::Input { patterns, is_sorted } => {
                    name.get_or_insert_with(|| patterns[0].trim_end_matches(['*', '.']).to_owned());
                    self.members(patterns, *is_sorted)
                }
                Item::Gap => Vec::new(),
            };
            self.taken.extend(&more);
            parts.extend(more);
        }
        // Start-up code copies and clears variables through symbols that are declared as plain words.
        let has_entries = holds_entries(&self.global(*parts.first()?).shape);
        let members =
            || parts.iter().map(|&id| self.global(id)).filter(|global| global.initializer.is_some());
        let is_constant = members().next().is_some() && members().all(|member| member.is_read_only);
        (has_entries || is_constant).then_some(Table { name: name?, parts })
    }
}

fn holds_entries(shape: &Shape) -> bool {
    match shape {
        Shape::Array { element, .. } => holds_entries(element),
        other => matches!(other, Shape::Record { .. } | Shape::Scalar(ScalarType::Pointer)),
    }
}

impl Table {
    /// The object that holds all members, and the offset of each part in it.
    pub fn lay_out(&self, program: &Program) -> (Global, Vec<u64>) {
        let start = &program.globals[self.parts[0].index()];
        let (mut offsets, mut fields, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
        let (mut size, mut align, mut is_read_only) = (0u64, start.align, true);
        for global in self.parts.iter().map(|id| &program.globals[id.index()]) {
            let Some(initializer) = &global.initializer else {
                offsets.push(size);
                continue;
            };
            let offset = size.next_multiple_of(global.align.into());
            let moved =
                |piece: &Initial| Initial { bit_offset: piece.bit_offset + 8 * offset, ..piece.clone() };
            pieces.extend(initializer.iter().map(moved));
            let name = global.name.as_ref().map_or(String::new(), |name| name.text.clone());
            let shape = global.shape.clone();
            fields.push(Field { name, offset, bit_field: None, shape, pointee: None, counted_by: None });
            offsets.push(offset);
            size = offset + global.size.unwrap_or(0);
            align = align.max(global.align);
            is_read_only &= global.is_read_only;
        }
        let whole = Global {
            shape: Arc::new(Shape::Record { fields, is_union: false }),
            size: Some(size),
            align,
            is_read_only,
            is_weak: false,
            initializer: Some(pieces),
            ..start.clone()
        };
        (whole, offsets)
    }
}
