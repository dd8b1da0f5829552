//! Joins the units of a program as a linker does, and drops what nothing needs.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::ir::{
    Expr, Function, FunctionId, Global, GlobalId, InitialValue, Program, Shape, Signature, ValueType,
};
use crate::source::Span;
use crate::target::Target;

/// The fewest symbols that are worth handing to another thread.
const SYMBOLS_PER_TASK: usize = 512;

/// A translated unit. The ids of functions and globals in it are indices into `symbols`.
#[derive(Clone)]
pub struct Module {
    pub symbols: Vec<Symbol>,
    pub is_stub: bool,
    pub complex_formula: Option<Span>,
}

#[derive(Clone)]
pub struct Symbol {
    /// What the linker sees; `None` for a literal or a static local.
    pub name: Option<String>,
    pub strength: Strength,
    /// The symbol that this one is another name for.
    pub alias: Option<String>,
    /// Priorities.
    pub constructor: Option<u32>,
    pub destructor: Option<u32>,
    pub item: Item,
}

#[derive(Clone)]
pub enum Item {
    Function(Function),
    Global(Global),
}

/// Of the symbols of one name, the strongest stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    Declared,
    /// A definition that its unit does not export.
    Inline,
    Weak,
    Tentative,
    Strong,
}

impl Symbol {
    fn span(&self) -> Span {
        match &self.item {
            Item::Function(Function { span, .. }) | Item::Global(Global { span, .. }) => *span,
        }
    }

    fn is_system(&self) -> bool {
        matches!(
            self.item,
            Item::Function(Function { is_system: true, .. }) | Item::Global(Global { is_system: true, .. })
        )
    }

    fn external_name(&self) -> Option<&str> {
        let is_external = matches!(
            self.item,
            Item::Function(Function { is_external: true, .. })
                | Item::Global(Global { is_external: true, .. })
        );
        self.name.as_deref().filter(|_| is_external)
    }

    fn size(&self) -> Option<u64> {
        if let Item::Global(global) = &self.item { global.size } else { None }
    }

    /// Visits the ids of the functions and globals that it refers to.
    fn for_each_reference(&mut self, mut visit: impl FnMut(&mut Expr, usize)) {
        let mut walk = |expr: &mut Expr| {
            expr.walk_mut(&mut |part| {
                if let Expr::Global(GlobalId(id)) | Expr::Function(FunctionId(id)) = *part {
                    visit(part, id as usize);
                }
            });
        };
        match &mut self.item {
            Item::Function(function) => {
                for node in function.body.iter_mut().flat_map(|body| &mut body.nodes) {
                    node.statements
                        .iter_mut()
                        .for_each(|statement| statement.kind.for_each_expr_mut(&mut walk));
                    node.exit.for_each_expr_mut(&mut walk);
                }
            }
            Item::Global(global) => {
                for piece in global.initializer.iter_mut().flatten() {
                    if let InitialValue::Scalar(_, value) = &mut piece.value {
                        walk(value);
                    }
                }
            }
        }
    }
}

/// Any error is among the diagnostics, and makes the program meaningless.
pub fn link(modules: Vec<Module>, target: &Target, diagnostics: &mut Vec<Diagnostic>) -> Program {
    let mut linker = Linker { symbols: Vec::new(), origins: Vec::new(), meanings: Vec::new(), diagnostics };
    let complex_formula = modules.iter().find_map(|module| module.complex_formula);
    for module in modules {
        let origin = Origin { first: linker.symbols.len(), is_stub: module.is_stub };
        linker.origins.extend(module.symbols.iter().map(|_| origin));
        linker.symbols.extend(module.symbols);
    }
    linker.resolve();
    let is_kept = linker.mark();
    linker.assemble(&is_kept, target, complex_formula)
}

#[derive(Clone, Copy)]
struct Origin {
    /// The index of the unit's first symbol.
    first: usize,
    is_stub: bool,
}

struct Linker<'a> {
    symbols: Vec<Symbol>,
    origins: Vec<Origin>,
    /// For each symbol, the one that stands for it.
    meanings: Vec<usize>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Linker<'_> {
    fn rank(&self, index: usize) -> (bool, Strength, u64) {
        let symbol = &self.symbols[index];
        let is_exported = symbol.strength > Strength::Inline;
        let replaces = self.origins[index].is_stub && is_exported && matches!(symbol.item, Item::Function(_));
        let detail = match (&symbol.item, symbol.strength) {
            (Item::Function(function), Strength::Declared) => {
                u64::from(function.signature.has_parameter_types) + 2 * u64::from(function.is_system)
            }
            (_, Strength::Declared | Strength::Tentative) => symbol.size().map_or(0, |size| size + 1),
            _ => 0,
        };
        (replaces, symbol.strength, detail)
    }

    fn resolve(&mut self) {
        let mut winners: FxHashMap<&str, usize> = FxHashMap::default();
        for (index, symbol) in self.symbols.iter().enumerate() {
            let Some(name) = symbol.external_name() else { continue };
            let winner = winners.entry(name).or_insert(index);
            if self.rank(index) > self.rank(*winner) {
                *winner = index;
            } else if index != *winner
                && symbol.strength == Strength::Strong
                && self.rank(index) == self.rank(*winner)
            {
                let error = Diagnostic::error(symbol.span(), format!("`{name}` is defined twice"));
                self.diagnostics.push(error.with_related(self.symbols[*winner].span(), "first defined here"));
            }
        }
        let meaning = |(index, symbol): (usize, &Symbol)| {
            let winner = symbol.external_name().map_or(index, |name| winners[name]);
            // Inline definitions from different texts each serve their own unit.
            let both_inline = [index, winner].iter().all(|&at| self.symbols[at].strength == Strength::Inline);
            if both_inline && symbol.span() != self.symbols[winner].span() { index } else { winner }
        };
        self.meanings = self.symbols.iter().enumerate().map(meaning).collect();
        for index in 0..self.symbols.len() {
            self.merge_into_meaning(index);
        }
        self.follow_aliases();
    }

    fn merge_into_meaning(&mut self, index: usize) {
        let Ok([symbol, winner]) = self.symbols.get_disjoint_mut([index, self.meanings[index]]) else {
            return;
        };
        let is_declared_only = winner.strength == Strength::Declared;
        match (&symbol.item, &mut winner.item) {
            (Item::Function(from), Item::Function(to)) => {
                to.is_interrupt |= from.is_interrupt;
                to.is_noreturn |= from.is_noreturn && is_declared_only;
                to.is_weak |= from.is_weak && is_declared_only;
            }
            (Item::Global(from), Item::Global(to)) => {
                to.is_system |= from.is_system && is_declared_only;
                to.is_weak |= from.is_weak && is_declared_only;
                to.is_read_only &= from.is_read_only || !is_declared_only;
            }
            _ => {}
        }
    }

    fn follow_aliases(&mut self) {
        if self.symbols.iter().all(|symbol| symbol.alias.is_none()) {
            return;
        }
        let named = self.symbols.iter().enumerate();
        let named: FxHashMap<_, _> = named
            .filter_map(|(index, symbol)| Some(((self.origins[index].first, symbol.name.as_deref()?), index)))
            .collect();
        let mut targets = FxHashMap::default();
        let mut undeclared = Vec::new();
        for (index, symbol) in self.symbols.iter().enumerate() {
            let Some(alias) = symbol.alias.as_deref() else { continue };
            match named.get(&(self.origins[index].first, alias)) {
                // An alias names its own unit's definition, even a weak one that another unit replaces.
                Some(&target) if self.symbols[target].strength > Strength::Inline => {
                    targets.insert(index, target)
                }
                Some(&target) => targets.insert(index, self.meanings[target]),
                None => {
                    undeclared.push(index);
                    None
                }
            };
        }
        for index in undeclared {
            let alias = self.symbols[index].alias.as_deref();
            let elsewhere = self.symbols.iter().position(|symbol| symbol.external_name() == alias);
            targets.extend(elsewhere.map(|target| (index, self.meanings[target])));
        }
        for index in 0..self.symbols.len() {
            let chain = std::iter::successors(Some(self.meanings[index]), |at| targets.get(at).copied());
            let end = chain.take(targets.len() + 1).last().expect("a chain has its start");
            if targets.contains_key(&end) && self.symbols[index].alias.is_some() {
                self.diagnostics
                    .push(Diagnostic::error(self.symbols[index].span(), "this alias leads back to itself"));
            }
            self.meanings[index] = end;
        }
    }

    /// What the user's own files define, and all that it refers to.
    fn mark(&mut self) -> Vec<bool> {
        let count = self.symbols.len();
        let (mut is_kept, mut is_used) = (vec![false; count], vec![false; count]);
        let (mut texts, mut shared) = (FxHashSet::default(), Vec::new());
        let mut roots = Vec::new();
        for (index, symbol) in
            self.symbols.iter().enumerate().filter(|(index, _)| self.meanings[*index] == *index)
        {
            let is_defined = symbol.strength > Strength::Declared;
            let is_named = !matches!(symbol.item, Item::Global(Global { name: None, .. }));
            if is_defined && symbol.constructor.or(symbol.destructor).is_some()
                || is_defined && is_named && !symbol.is_system()
            {
                let is_private_function = symbol.external_name().is_none()
                    && matches!(symbol.item, Item::Function(Function { is_interrupt: false, .. }));
                let is_optional = is_private_function && symbol.constructor.or(symbol.destructor).is_none();
                if is_optional { &mut shared } else { &mut roots }.push(index);
            }
        }
        let references = |symbol: &mut Symbol| {
            let mut ids = Vec::new();
            symbol.for_each_reference(|_, id| ids.push(id));
            ids
        };
        let references: Vec<_> =
            self.symbols.par_iter_mut().with_min_len(SYMBOLS_PER_TASK).map(references).collect();
        self.mark_from(roots, &references, &mut is_kept, &mut is_used);
        // A static function of a header is in many units. If none of them uses it, one copy is enough.
        let text = |symbol: &Symbol| (symbol.span(), symbol.name.clone());
        texts.extend(shared.iter().filter(|&&index| is_kept[index]).map(|&index| text(&self.symbols[index])));
        shared.retain(|&index| texts.insert(text(&self.symbols[index])));
        self.mark_from(shared, &references, &mut is_kept, &mut is_used);
        for index in (0..count).filter(|&index| is_used[index] && self.meanings[index] != index) {
            self.diagnostics.extend(disagreement(&self.symbols[index], &self.symbols[self.meanings[index]]));
        }
        is_kept
    }

    fn mark_from(
        &self,
        mut work: Vec<usize>,
        references: &[Vec<usize>],
        is_kept: &mut [bool],
        is_used: &mut [bool],
    ) {
        while let Some(index) = work.pop() {
            if !std::mem::replace(&mut is_kept[index], true) {
                let first = self.origins[index].first;
                for id in &references[index] {
                    if !std::mem::replace(&mut is_used[first + id], true) {
                        work.push(self.meanings[first + id]);
                    }
                }
            }
        }
    }

    fn assemble(mut self, is_kept: &[bool], target: &Target, complex_formula: Option<Span>) -> Program {
        let (mut functions, mut globals) = (0.., 0..);
        let number = |(symbol, &is_kept): (&Symbol, &bool)| match symbol.item {
            _ if !is_kept => None,
            Item::Function(_) => functions.next().map(|id| Expr::Function(FunctionId(id))),
            Item::Global(_) => globals.next().map(|id| Expr::Global(GlobalId(id))),
        };
        let addresses: Vec<_> = self.symbols.iter().zip(is_kept).map(number).collect();
        let (mut functions, mut globals, mut constructors, mut destructors) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (origins, meanings) = (&self.origins, &self.meanings);
        let symbols = self.symbols.par_iter_mut().enumerate().with_min_len(SYMBOLS_PER_TASK);
        symbols.filter(|(index, _)| is_kept[*index]).for_each(|(index, symbol)| {
            let first = origins[index].first;
            symbol.for_each_reference(|expr, id| {
                *expr = addresses[meanings[first + id]].clone().expect("it was marked")
            });
        });
        for (symbol, _) in self.symbols.into_iter().zip(is_kept).filter(|(_, is_kept)| **is_kept) {
            match symbol.item {
                Item::Global(global) => globals.push(global),
                Item::Function(function) => {
                    let id = FunctionId(functions.len() as u32);
                    constructors.extend(symbol.constructor.map(|priority| (priority, id)));
                    destructors.extend(symbol.destructor.map(|priority| (priority, id)));
                    functions.push(function);
                }
            }
        }
        constructors.sort();
        destructors.sort();
        Program {
            target: target.clone(),
            functions,
            globals,
            constructors: constructors.into_iter().map(|(_, id)| id).collect(),
            destructors: destructors.into_iter().rev().map(|(_, id)| id).collect(),
            complex_formula,
        }
    }
}

/// A warning if a unit uses a symbol as something that it is not.
fn disagreement(used: &Symbol, actual: &Symbol) -> Option<Diagnostic> {
    let agrees = match (&used.item, &actual.item) {
        (Item::Function(a), Item::Function(b)) => signatures_agree(&a.signature, &b.signature),
        (Item::Global(a), Item::Global(b)) => {
            a.size.zip(b.size).is_none_or(|(a, b)| a == b) && shapes_agree(&a.shape, &b.shape)
        }
        _ => false,
    };
    let name = used.name.as_deref().filter(|_| !agrees && used.name == actual.name && !used.is_system())?;
    let role = if actual.strength == Strength::Declared { "declared here" } else { "defined here" };
    Some(
        Diagnostic::warning(used.span(), format!("`{name}` has another type in another file"))
            .with_related(actual.span(), role),
    )
}

fn signatures_agree(a: &Signature, b: &Signature) -> bool {
    let parameters = |signature: &Signature| -> (Vec<ValueType>, bool) {
        (signature.parameters.iter().map(|parameter| parameter.ty).collect(), signature.is_variadic)
    };
    a.result.as_ref().map(|result| result.ty) == b.result.as_ref().map(|result| result.ty)
        && (!a.has_parameter_types || !b.has_parameter_types || parameters(a) == parameters(b))
}

fn shapes_agree(a: &Shape, b: &Shape) -> bool {
    match (a, b) {
        (Shape::Opaque, _) | (_, Shape::Opaque) | (Shape::Record { .. }, Shape::Record { .. }) => true,
        (Shape::Array { element: a, .. }, Shape::Array { element: b, .. }) => shapes_agree(a, b),
        _ => a == b,
    }
}
