//! Joins the units of a program as a linker does, and drops what nothing needs.

mod assembly;
mod effects;
mod layout;
mod module;
mod whole_program;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::assembly::RUNTIME_STARTS;
use self::layout::{Layout, Traits};
use self::module::Address;
pub use self::module::{Item, Module, Strength, Symbol};
use crate::diagnostic::Diagnostic;
use crate::ir::{Function, FunctionId, Global, GlobalId, Program, Shape, Signature, ValueType};
use crate::target::Target;

/// Any error is among the diagnostics, and makes the program meaningless.
pub fn link(modules: Vec<Module>, target: &Target, diagnostics: &mut Vec<Diagnostic>) -> Program {
    let layout = lay_out(modules.iter().collect(), diagnostics);
    let parts = modules.into_par_iter().enumerate().map(|(index, mut module)| {
        layout.relocate(index, &mut module);
        layout.part(index, module.symbols, |symbol| symbol.item)
    });
    whole_program::finish(layout.program(parts.collect(), target))
}

/// As [`link`], but the modules can serve again. Programs share the bodies whose addresses have not changed.
pub fn link_and_keep(
    modules: Vec<&mut Module>,
    target: &Target,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let layout = lay_out(modules.iter().map(|module| &**module).collect(), diagnostics);
    let parts = modules.into_par_iter().enumerate().map(|(index, module)| {
        layout.relocate(index, module);
        layout.part(index, &module.symbols, |symbol| symbol.item.clone())
    });
    whole_program::finish(layout.program(parts.collect(), target))
}

fn lay_out(modules: Vec<&Module>, diagnostics: &mut Vec<Diagnostic>) -> Layout {
    let (mut symbols, mut origins, mut firsts) = (Vec::new(), Vec::new(), vec![0]);
    for module in &modules {
        let first = symbols.len();
        symbols.extend(&module.symbols);
        origins.resize(symbols.len(), Origin { first, module });
        firsts.push(symbols.len());
    }
    let mut linker = Linker { symbols, origins, meanings: Vec::new(), diagnostics };
    linker.resolve();
    let traits = linker.merge_traits();
    linker.follow_aliases();
    let is_kept = linker.mark();
    let complex_formula = modules.iter().find_map(|module| module.complex_formula);
    let mut layout = Layout { firsts, traits, complex_formula, ..Layout::default() };
    linker.number(&is_kept, &mut layout);
    linker.gather_machine_code(&modules, &mut layout);
    Layout { is_kept, ..layout }
}

#[derive(Clone, Copy)]
struct Origin<'a> {
    /// The index of the module's first symbol.
    first: usize,
    module: &'a Module,
}

struct Linker<'a> {
    symbols: Vec<&'a Symbol>,
    origins: Vec<Origin<'a>>,
    /// For each symbol, the one that stands for it.
    meanings: Vec<usize>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Linker<'_> {
    fn rank(&self, index: usize) -> (bool, Strength, u64) {
        let symbol = &self.symbols[index];
        let is_exported = symbol.strength > Strength::Inline;
        let replaces =
            self.origins[index].module.is_stub && is_exported && matches!(symbol.item, Item::Function(_));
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
        // The first symbol of each name holds the place of the name's winner.
        let mut first_named: FxHashMap<&str, usize> = FxHashMap::default();
        let mut firsts: Vec<usize> = (0..self.symbols.len()).collect();
        let mut winners = firsts.clone();
        for (index, symbol) in self.symbols.iter().enumerate() {
            let Some(name) = symbol.external_name() else { continue };
            firsts[index] = *first_named.entry(name).or_insert(index);
            let winner = &mut winners[firsts[index]];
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
        let meaning = |(index, symbol): (usize, &&Symbol)| {
            let winner = winners[firsts[index]];
            // Inline definitions from different texts each serve their own unit.
            let both_inline = [index, winner].iter().all(|&at| self.symbols[at].strength == Strength::Inline);
            if both_inline && symbol.span() != self.symbols[winner].span() { index } else { winner }
        };
        self.meanings = self.symbols.iter().enumerate().map(meaning).collect();
    }

    fn merge_traits(&self) -> Vec<Traits> {
        let mut traits: Vec<_> = self.symbols.iter().map(|symbol| Traits::of(&symbol.item)).collect();
        for (index, &winner) in self.meanings.iter().enumerate() {
            if let Ok([from, to]) = traits.get_disjoint_mut([index, winner]) {
                to.absorb(*from, self.symbols[winner].strength == Strength::Declared);
            }
        }
        traits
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
        self.mark_from(roots, &mut is_kept, &mut is_used);
        // A static function of a header is in many units. If none of them uses it, one copy is enough.
        let text = |symbol: &Symbol| (symbol.span(), symbol.name.clone());
        texts.extend(shared.iter().filter(|&&index| is_kept[index]).map(|&index| text(self.symbols[index])));
        shared.retain(|&index| texts.insert(text(self.symbols[index])));
        self.mark_from(shared, &mut is_kept, &mut is_used);
        for index in (0..count).filter(|&index| is_used[index] && self.meanings[index] != index) {
            self.diagnostics.extend(disagreement(self.symbols[index], self.symbols[self.meanings[index]]));
        }
        is_kept
    }

    fn mark_from(&self, mut work: Vec<usize>, is_kept: &mut [bool], is_used: &mut [bool]) {
        while let Some(index) = work.pop() {
            if !std::mem::replace(&mut is_kept[index], true) {
                let Origin { first, module } = self.origins[index];
                for id in module.referred_to_by(index - first) {
                    if !std::mem::replace(&mut is_used[first + id], true) {
                        work.push(self.meanings[first + id]);
                    }
                }
            }
        }
    }

    fn number(&self, is_kept: &[bool], layout: &mut Layout) {
        let (mut functions, mut globals) = ((0..).map(FunctionId), (0..).map(GlobalId));
        let mut own = vec![None; self.symbols.len()];
        for (index, symbol) in self.symbols.iter().enumerate().filter(|(index, _)| is_kept[*index]) {
            own[index] = match symbol.item {
                Item::Function(_) => functions.next().map(Address::Function),
                Item::Global(_) => globals.next().map(Address::Global),
            };
            if let Some(Address::Function(id)) = own[index] {
                layout.constructors.extend(symbol.constructor.map(|priority| (priority, id)));
                layout.destructors.extend(symbol.destructor.map(|priority| (priority, id)));
            }
        }
        layout.constructors.sort();
        layout.destructors.sort();
        layout.addresses = self.meanings.iter().map(|&meaning| own[meaning]).collect();
    }

    fn gather_machine_code(&self, modules: &[&Module], layout: &mut Layout) {
        let numbers = modules.iter().flat_map(|module| &module.interrupt_numbers);
        layout.machine_code.interrupt_numbers = numbers.cloned().collect();
        layout.listings = modules.iter().filter_map(|module| module.listing.clone()).collect();
        for (index, symbol) in self.symbols.iter().enumerate() {
            let Some(address) = layout.addresses[index] else { continue };
            if let (true, Address::Function(id)) = (symbol.is_nesting, address) {
                layout.machine_code.nesting_handlers.push(id);
            }
            // The `asm` of a C file can name that file's static symbols too.
            let has_assembly = self.origins[index].module.listing.is_some();
            let name = if has_assembly { symbol.name.as_deref() } else { symbol.external_name() };
            if let Some(name) = name.filter(|_| !layout.listings.is_empty()) {
                let (_, is_weak) = layout.names.entry(name.into()).or_insert((address, true));
                *is_weak &= symbol.strength <= Strength::Weak;
            }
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
