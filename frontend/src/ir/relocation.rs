//! Recognises a program whose text has only moved, as after an edit to comments or white space.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Body, Function, Global, Local, Name, Program, Register};
use crate::source::{FileId, Span};

/// A file's number and an offset.
type Point = (u32, u32);

/// Where the ends of spans have gone. It keeps their order, so spans that were equal, nested or apart still are,
/// and whatever was computed from the old program holds for the new one.
#[derive(Debug)]
pub struct Relocation {
    /// The files that some span has moved from or to.
    files: FxHashSet<FileId>,
    /// In those files; sorted.
    moves: Vec<(Point, Point)>,
}

impl Relocation {
    /// `None` if the programs differ in more than that.
    pub fn between(old: &Program, new: &Program) -> Option<Relocation> {
        if !programs_match(old, new) {
            return None;
        }
        let mut new_spans = Vec::new();
        spans(new).for_each(|span| new_spans.push(span));
        let (mut files, mut moves) = (FxHashSet::default(), Vec::new());
        let pairs = || spans(old).enumerate().map(|(index, old)| (old, new_spans[index]));
        pairs().filter(|(old, new)| old != new).for_each(|(old, new)| files.extend([old.file, new.file]));
        pairs()
            .filter(|(old, _)| files.contains(&old.file))
            .for_each(|(old, new)| moves.extend(ends(old).into_iter().zip(ends(new))));
        moves.sort_unstable();
        moves.dedup();
        keeps_order(&moves).then_some(Relocation { files, moves })
    }

    /// In a file that has moved, `None` unless both ends are ends of spans of the program.
    pub fn apply(&self, span: Span) -> Option<Span> {
        if !self.files.contains(&span.file) {
            return Some(span);
        }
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

fn spans(program: &Program) -> impl Iterator<Item = Span> {
    fn of_name(name: &Option<Name>) -> impl Iterator<Item = Span> {
        name.iter().flat_map(|name| [name.span].into_iter().chain(name.scope))
    }
    let bodies = program.functions.iter().flat_map(|function| &function.body).flat_map(|body| {
        ([body.span].into_iter().chain(body.sites.iter().copied()))
            .chain(body.registers.iter().flat_map(|register| of_name(&register.name)))
            .chain(body.locals.iter().flat_map(|local| of_name(&local.name)))
    });
    let globals = program.globals.iter().flat_map(|global| of_name(&global.name).chain([global.span]));
    program.functions.iter().map(|function| function.span).chain(bodies).chain(globals)
}

// What follows compares all but the spans. The patterns name every field, so that a new one cannot be forgotten.

fn programs_match(old: &Program, new: &Program) -> bool {
    let Program { target, functions, globals, constructors, destructors, complex_formula, machine_code } =
        old;
    (target, constructors, destructors, complex_formula, machine_code)
        == (&new.target, &new.constructors, &new.destructors, &new.complex_formula, &new.machine_code)
        && all_match(functions, &new.functions, functions_match)
        && all_match(globals, &new.globals, globals_match)
}

fn all_match<T>(old: &[T], new: &[T], matches: impl Fn(&T, &T) -> bool) -> bool {
    old.len() == new.len() && old.iter().zip(new).all(|(old, new)| matches(old, new))
}

fn functions_match(old: &Function, new: &Function) -> bool {
    let Function {
        name,
        span: _,
        signature,
        body,
        is_external,
        is_system,
        is_noreturn,
        is_weak,
        is_interrupt,
    } = old;
    (name, signature) == (&new.name, &new.signature)
        && [*is_external, *is_system, *is_noreturn, *is_weak, *is_interrupt]
            == [new.is_external, new.is_system, new.is_noreturn, new.is_weak, new.is_interrupt]
        && all_match(body.as_slice(), new.body.as_slice(), |old, new| {
            Arc::ptr_eq(old, new) || bodies_match(old, new)
        })
}

fn bodies_match(old: &Body, new: &Body) -> bool {
    let Body { span: _, parameters, registers, locals, nodes, sites } = old;
    (parameters, sites.len(), nodes) == (&new.parameters, new.sites.len(), &new.nodes)
        && all_match(registers, &new.registers, |Register { name, ty }, new| {
            *ty == new.ty && names_match(name, &new.name)
        })
        && all_match(locals, &new.locals, |Local { name, shape, size, align }, new| {
            (shape, *size, *align) == (&new.shape, new.size, new.align) && names_match(name, &new.name)
        })
}

fn globals_match(old: &Global, new: &Global) -> bool {
    let Global {
        name,
        span: _,
        shape,
        size,
        align,
        is_external,
        is_system,
        is_read_only,
        has_volatile,
        is_thread_local,
        is_weak,
        section,
        has_fixed_name,
        is_linker_symbol,
        initializer,
    } = old;
    (shape, *size, *align, initializer) == (&new.shape, new.size, new.align, &new.initializer)
        && (section, *has_fixed_name, *is_linker_symbol)
            == (&new.section, new.has_fixed_name, new.is_linker_symbol)
        && [*is_external, *is_system, *is_read_only, *has_volatile, *is_thread_local, *is_weak]
            == [
                new.is_external,
                new.is_system,
                new.is_read_only,
                new.has_volatile,
                new.is_thread_local,
                new.is_weak,
            ]
        && names_match(name, &new.name)
}

fn names_match(old: &Option<Name>, new: &Option<Name>) -> bool {
    all_match(old.as_slice(), new.as_slice(), |Name { text, span: _, scope }, new| {
        *text == new.text && scope.is_some() == new.scope.is_some()
    })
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
        let relocation = |from, to| Relocation::between(&program(text), &program(&text.replace(from, to)));
        let name = program(text).functions[0].span;
        let moved = relocation("int f", "/**/ int f").unwrap().apply(name);
        assert_eq!(moved, Some(Span { start: name.start + 5, end: name.end + 5, ..name }));
        assert!(relocation("+ 1", "+ 2").is_none());
        assert!(relocation("int f", "\nint f").is_none());
        assert!(relocation("int y", "int z").is_none());
    }
}
