//! Recognises a program whose text has only moved, as after an edit to comments or white space.

use rustc_hash::FxHashSet;

use super::{Name, Program};
use crate::source::{FileId, Span};

/// A file's number and an offset.
type Point = (u32, u32);

/// Where the ends of spans have gone. It keeps their order, so spans that were equal, nested or apart still are,
/// and whatever was computed from the old program holds for the new one.
#[derive(Debug)]
pub struct Relocation {
    /// Sorted.
    moves: Vec<(Point, Point)>,
}

impl Relocation {
    /// `None` if the programs differ in more than that. `new` is left as it is.
    pub fn between(mut old: Program, new: &mut Program) -> Option<Relocation> {
        let mut new_spans = Vec::new();
        for_each_span(new, &mut |span| new_spans.push(*span));
        let mut old_spans = Vec::with_capacity(new_spans.len());
        for_each_span(&mut old, &mut |span| {
            let moved = new_spans.get(old_spans.len()).copied().unwrap_or(*span);
            old_spans.push(std::mem::replace(span, moved));
        });
        if old != *new {
            return None;
        }
        let pairs = old_spans.into_iter().zip(new_spans);
        let mut moves: Vec<_> = pairs.flat_map(|(old, new)| ends(old).into_iter().zip(ends(new))).collect();
        moves.sort_unstable();
        moves.dedup();
        keeps_order(&moves).then_some(Relocation { moves })
    }

    /// `None` unless both ends are ends of spans of the program.
    pub fn apply(&self, span: Span) -> Option<Span> {
        let [start, end] = ends(span).map(|point| {
            self.moves.binary_search_by_key(&point, |&(from, _)| from).ok().map(|index| self.moves[index].1)
        });
        Some(Span { file: FileId(start?.0), start: start?.1, end: end?.1 })
    }
}

fn ends(span: Span) -> [Point; 2] {
    [(span.file.0, span.start), (span.file.0, span.end)]
}

/// Whether each file becomes one file of its own, with its points in the same strict order.
fn keeps_order(moves: &[(Point, Point)]) -> bool {
    let mut new_files = FxHashSet::default();
    moves.chunk_by(|(a, _), (b, _)| a.0 == b.0).all(|file| {
        let (_, (new_file, _)) = file[0];
        new_files.insert(new_file)
            && file.is_sorted_by(|(from, to), (next_from, next_to)| from < next_from && to < next_to)
            && file.iter().all(|(_, to)| to.0 == new_file)
    })
}

fn for_each_span(program: &mut Program, visit: &mut impl FnMut(&mut Span)) {
    fn spans_of(name: &mut Option<Name>) -> impl Iterator<Item = &mut Span> {
        name.iter_mut().flat_map(|name| std::iter::once(&mut name.span).chain(&mut name.scope))
    }
    for function in &mut program.functions {
        visit(&mut function.span);
        let Some(body) = &mut function.body else { continue };
        visit(&mut body.span);
        body.sites.iter_mut().for_each(&mut *visit);
        body.registers.iter_mut().flat_map(|register| spans_of(&mut register.name)).for_each(&mut *visit);
        body.locals.iter_mut().flat_map(|local| spans_of(&mut local.name)).for_each(&mut *visit);
    }
    for global in &mut program.globals {
        visit(&mut global.span);
        spans_of(&mut global.name).for_each(&mut *visit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Unit;
    use crate::source::{MemoryFiles, SourceMap};
    use crate::target::Target;

    fn program(text: &str) -> Program {
        let units = [Unit { path: "a.c".into(), ..Unit::default() }];
        let (target, files) = (Target::builtin("x86_64").unwrap(), MemoryFiles::new().with("a.c", text));
        crate::compile(&units, &target, &files, &SourceMap::default()).program.unwrap()
    }

    #[test]
    fn only_a_move_of_the_text_is_a_relocation() {
        let text = "int g; int f(int x) { int y[1] = { __LINE__ }; return x + 1; }";
        let relocation = |from, to| Relocation::between(program(text), &mut program(&text.replace(from, to)));
        let name = program(text).functions[0].span;
        let moved = relocation("int f", "/**/ int f").unwrap().apply(name);
        assert_eq!(moved, Some(Span { start: name.start + 5, end: name.end + 5, ..name }));
        assert!(relocation("+ 1", "+ 2").is_none());
        assert!(relocation("int f", "\nint f").is_none());
        assert!(relocation("int y", "int z").is_none());
    }
}
