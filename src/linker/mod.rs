//! What a real linker adds to a program: the symbols that it defines, the tables that it gathers from sections, and
//! the functions that start-up code calls. It rewrites the IR, so the analysis and the interpreter see the same.

mod expression;
mod references;
mod script;
mod tables;
mod tokens;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use bitan_frontend::ir::{Expr, FunctionId, Global, GlobalId, InitialValue, Program, Shape};
use rustc_hash::FxHashMap;
pub use script::Script;

use self::expression::Value;
use crate::analysis::Remark;

/// The globals that no file defines, by name.
type Symbols = BTreeMap<String, GlobalId>;

const CONSTRUCTOR_SECTIONS: [&str; 3] = [".preinit_array", ".init_array", ".ctors"];
const DESTRUCTOR_SECTIONS: [&str; 2] = [".fini_array", ".dtors"];

/// Completes the program, and returns what that takes for granted.
pub fn place(program: &mut Program, script: &Script) -> Vec<Remark> {
    let unread = |name| format!("the linker script `{name}` was not found, and defines nothing that matters");
    let mut assumptions: Vec<_> =
        script.missing.iter().map(|name| Remark { message: unread(name), span: None }).collect();
    add_start_up_calls(program);
    let mut symbols = undefined_globals(program);
    let mut meanings: FxHashMap<GlobalId, Expr> = FxHashMap::default();
    for table in tables::find(program, script, &symbols) {
        let (whole, offsets) = table.lay_out(program);
        let message = format!(
            "the section `{}` holds what the files given put there, in their order, and nothing else",
            table.name
        );
        assumptions.extend(
            (whole.size != Some(0) || !table.name.contains("_array"))
                .then_some(Remark { message, span: Some(whole.span) }),
        );
        program.globals[table.parts[0].index()] = whole;
        let at = |offset| references::moved(Expr::Global(table.parts[0]), offset as i64);
        meanings.extend(table.parts.iter().copied().zip(offsets.into_iter().map(at)).skip(1));
        symbols.retain(|_, id| !table.parts.contains(id));
    }
    define_symbols(program, script, &symbols, &mut meanings);
    let aliases = function_aliases(program, script);
    if !meanings.is_empty() || !aliases.is_empty() {
        references::replace(program, &|expr| match expr {
            Expr::Global(id) => meanings.get(id).cloned(),
            Expr::Function(id) => aliases.get(id).copied().map(Expr::Function),
            _ => None,
        });
    }
    assumptions
}

fn name_of(global: &Global) -> Option<&str> {
    global.name.as_ref().map(|name| name.text.as_str())
}

fn undefined_globals(program: &Program) -> Symbols {
    let all = (0..).map(GlobalId).zip(&program.globals);
    all.filter(|(_, global)| global.initializer.is_none() && global.is_external)
        .filter_map(|(id, global)| Some((name_of(global)?.to_owned(), id)))
        .collect()
}

/// A symbol becomes a number, another name of an object, or a place in memory of which nothing more is known.
fn define_symbols(
    program: &mut Program,
    script: &Script,
    symbols: &Symbols,
    meanings: &mut FxHashMap<GlobalId, Expr>,
) {
    let mask = u64::MAX >> (64 - program.target.size_type().bits);
    let mut accessed = None;
    for (name, &id) in symbols {
        let global = &program.globals[id.index()];
        let meaning = match script.definitions.symbols.get(name) {
            Some(Value::Number(number)) => i64::try_from(number & mask).ok().map(Expr::Int),
            Some(Value::Symbol(other)) => {
                let is_named = |global: &Global| global.is_external && name_of(global) == Some(other);
                let named = program.globals.iter().position(is_named).map(|index| GlobalId(index as u32));
                named.and_then(|other| {
                    let is_defined = program.globals[other.index()].initializer.is_some();
                    meanings.get(&other).cloned().or(is_defined.then_some(Expr::Global(other)))
                })
            }
            Some(_) => None,
            None if !looks_like_a_place(name, global, program.target.linux) => continue,
            None => {
                let accessed = accessed.get_or_insert_with(|| references::accessed_by_name(program));
                if accessed.contains(&id) && global.size.is_some() {
                    continue;
                }
                None
            }
        };
        match meaning {
            Some(meaning) => drop(meanings.insert(id, meaning)),
            None => program.globals[id.index()].is_linker_symbol = true,
        }
    }
}

/// Whether a symbol that no script defines is named and declared as those of scripts are.
fn looks_like_a_place(name: &str, global: &Global, is_hosted: bool) -> bool {
    if is_hosted {
        let bare = name.trim_start_matches('_');
        return matches!(bare, "etext" | "edata" | "end" | "bss_start" | "executable_start");
    }
    let lower = name.to_ascii_lowercase();
    let is_an_end = ["start", "begin", "end", "top", "limit"].iter().any(|word| lower.ends_with(word));
    let is_plain =
        matches!(*global.shape, Shape::Scalar(_) | Shape::Opaque | Shape::Array { length: None, .. });
    is_plain && !global.is_system && (name.starts_with('_') || name.contains("$$") || is_an_end)
}

/// The functions without a body that the script makes other names of those with one.
fn function_aliases(program: &Program, script: &Script) -> FxHashMap<FunctionId, FunctionId> {
    let functions = || (0..).map(FunctionId).zip(&program.functions);
    let target = |name: &String| {
        let Value::Symbol(other) = script.definitions.symbols.get(name)? else { return None };
        functions().find(|(_, function)| function.name == *other && function.body.is_some()).map(|(id, _)| id)
    };
    let undefined = functions().filter(|(_, function)| function.body.is_none());
    undefined.filter_map(|(id, function)| Some((id, target(&function.name)?))).collect()
}

/// The place of a section among those of some names, and the priority that follows its name.
fn rank(section: &str, names: &[&str]) -> Option<(usize, u32)> {
    names.iter().enumerate().find_map(|(index, name)| match section.strip_prefix(name)? {
        "" => Some((index, u32::MAX)),
        rest => Some((index, rest.strip_prefix('.')?.parse().ok()?)),
    })
}

fn is_called_by_start_up(section: &str) -> bool {
    rank(section, &CONSTRUCTOR_SECTIONS).or(rank(section, &DESTRUCTOR_SECTIONS)).is_some()
}

/// Makes constructors and destructors of the functions whose addresses are in `.init_array` and the like.
fn add_start_up_calls(program: &mut Program) {
    let listed = |names: &[&str]| {
        let mut calls = Vec::new();
        for global in &program.globals {
            let Some(rank) = global.section.as_deref().and_then(|section| rank(section, names)) else {
                continue;
            };
            calls.extend(global.initializer.iter().flatten().filter_map(|piece| match piece.value {
                InitialValue::Scalar(_, Expr::Function(function)) => Some((rank, function)),
                _ => None,
            }));
        }
        calls.sort_by_key(|(rank, _)| *rank);
        calls
    };
    let (constructors, destructors) = (listed(&CONSTRUCTOR_SECTIONS), listed(&DESTRUCTOR_SECTIONS));
    let early = constructors.iter().take_while(|((section, _), _)| *section == 0).count();
    let functions =
        |calls: &[(_, FunctionId)]| calls.iter().map(|(_, function)| *function).collect::<Vec<_>>();
    program.constructors = [
        functions(&constructors[..early]),
        std::mem::take(&mut program.constructors),
        functions(&constructors[early..]),
    ]
    .concat();
    program.destructors.splice(0..0, functions(&destructors).into_iter().rev());
}
