//! Resolves names, checks types and folds constants: from a syntax tree to a module for the linker.
//!
//! Each function becomes a [`tree::Function`] and is lowered at once. What gcc 12 accepts is accepted.

mod arithmetic;
mod assembly;
mod atomics;
mod attributes;
mod builtins;
mod call;
mod complex;
mod convert;
mod declaration;
mod declarator;
mod entity;
mod expr;
mod function;
mod initializer;
mod literal;
mod operators;
mod place;
mod promises;
mod prototypes;
pub mod real;
mod scope;
mod sequencing;
mod statement;
mod storage;
mod tags;
pub mod tree;
mod wide_fields;

use rustc_hash::FxHashMap;

pub use self::convert::exact_value;
use self::entity::Entity;
use self::function::FunctionState;
use self::scope::Scopes;
use self::tree::{EntityId, Expr};
use crate::diagnostic::Diagnostic;
use crate::link::Module;
use crate::options::{Flags, Unit};
use crate::source::{SourceMap, Span};
use crate::syntax::ast::{self, Item};
use crate::target::Target;
use crate::token::{Interner, Symbol};
use crate::types::{Kind, Type, Types};

/// Gives `None` after an error.
pub fn translate(
    syntax: ast::TranslationUnit,
    unit: &Unit,
    target: &Target,
    sources: &SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Module> {
    let mut checker = Checker {
        types: Types::new(target, &unit.flags),
        names: &syntax.interner,
        flags: &unit.flags,
        sources,
        diagnostics,
        has_failed: false,
        scopes: Scopes::default(),
        entities: Vec::new(),
        linked: FxHashMap::default(),
        builtins: FxHashMap::default(),
        strings: FxHashMap::default(),
        wrapped_enumerators: FxHashMap::default(),
        function: FunctionState::default(),
        context: Context::Code,
        lengths: Vec::new(),
        named_sizes: None,
        complex_formula: None,
        assembly: Vec::new(),
        interrupt_numbers: Vec::new(),
    };
    // Later declarations would only repeat the error of an earlier one.
    let outcome = syntax.items.into_iter().try_for_each(|item| checker.item(&item));
    let outcome = outcome.and_then(|()| checker.apply_pragmas(&syntax.symbol_attributes));
    match outcome.and_then(|()| checker.finish(unit.is_stub)) {
        Ok(module) => (!checker.has_failed).then_some(module),
        Err(problem) => {
            checker.diagnostics.push(problem.into_diagnostic());
            None
        }
    }
}

struct Checker<'a> {
    types: Types<'a>,
    names: &'a Interner,
    flags: &'a Flags,
    sources: &'a SourceMap,
    diagnostics: &'a mut Vec<Diagnostic>,
    has_failed: bool,
    scopes: Scopes,
    entities: Vec<Entity>,
    /// The names that have linkage, in whatever scope they were declared.
    linked: FxHashMap<Symbol, EntityId>,
    builtins: FxHashMap<String, EntityId>,
    /// Equal string literals are one object, as in gcc.
    strings: FxHashMap<(Box<[u32]>, u64), EntityId>,
    /// The values of the enumerators that were folded through a wrap.
    wrapped_enumerators: FxHashMap<Symbol, Expr>,
    function: FunctionState,
    context: Context,
    /// What must run before the types read last are used: it computes the lengths of their arrays.
    lengths: Vec<Expr>,
    /// What `sizeof` has given for an object or a record, in the arguments of the calls that are being read.
    named_sizes: Option<Vec<i128>>,
    complex_formula: Option<Span>,
    /// The `asm` declarations outside functions.
    assembly: Vec<(String, Span)>,
    interrupt_numbers: Vec<(String, i64)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Code,
    /// A constant is due, so overflows wrap with a warning and `const` objects have their values.
    Constant,
    /// The same, and compound literals have static storage.
    StaticInitializer,
}

#[derive(Debug)]
enum Problem {
    Invalid(Box<Diagnostic>),
    /// Valid C that cannot be translated, named by a noun phrase.
    Unsupported(Span, Box<str>),
}

type Checked<T> = Result<T, Problem>;

impl From<Diagnostic> for Problem {
    fn from(diagnostic: Diagnostic) -> Problem {
        Problem::Invalid(Box::new(diagnostic))
    }
}

impl Problem {
    fn into_diagnostic(self) -> Diagnostic {
        match self {
            Problem::Invalid(diagnostic) => *diagnostic,
            Problem::Unsupported(span, what) => Diagnostic::error(span, format!("{what} is not supported")),
        }
    }
}

fn error<T>(span: Span, message: impl Into<String>) -> Checked<T> {
    Err(Diagnostic::error(span, message).into())
}

fn unsupported<T>(span: Span, what: impl Into<Box<str>>) -> Checked<T> {
    Err(Problem::Unsupported(span, what.into()))
}

impl<'a> Checker<'a> {
    fn item(&mut self, item: &Item) -> Checked<()> {
        self.function = FunctionState::default();
        self.lengths.clear();
        match item {
            Item::Declaration(declaration) => self.declaration(declaration, &mut Vec::new()),
            Item::Function(definition) => self.function_definition(definition),
            Item::StaticAssert(assertion) => self.static_assert(assertion),
            Item::Asm(asm) => {
                self.assembly.push((asm.template.clone(), asm.span));
                Ok(())
            }
        }
    }

    fn text(&self, symbol: Symbol) -> &'a str {
        self.names.text(symbol)
    }

    fn warn(&mut self, span: Span, message: impl Into<String>) {
        if !self.sources.is_system(span) {
            self.diagnostics.push(Diagnostic::warning(span, message));
        }
    }

    /// Refuses operands: as unsupported if that is down to a type without arithmetic, else as an error.
    fn mismatch<T>(&self, span: Span, types: &[Type], message: &str) -> Checked<T> {
        for &ty in types {
            if let Kind::Opaque { name, .. } = self.types.kind(self.types.real(ty)) {
                return unsupported(span, format!("computing with a {name} value"));
            }
        }
        let types: Vec<_> = types.iter().map(|&ty| format!("`{}`", self.types.describe(ty))).collect();
        error(span, format!("{message} {}", types.join(" and ")))
    }

    fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    /// Also gives the code that computes the array lengths which `work` met.
    fn with_lengths<T>(&mut self, work: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<(T, Vec<Expr>)> {
        let outer = std::mem::take(&mut self.lengths);
        let result = work(self);
        let lengths = std::mem::replace(&mut self.lengths, outer);
        Ok((result?, lengths))
    }
}
