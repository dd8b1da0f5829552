//! What the linker has decided, and the making of a program from it, which is parallel by module.

use super::assembly::{self, Names};
use super::module::{Address, Item, Module};
use crate::assembly::Listing;
use crate::ir::{Function, FunctionId, Global, MachineCode, Program};
use crate::source::Span;
use crate::target::Target;

/// The symbols of all modules are counted through.
#[derive(Default)]
pub(super) struct Layout {
    /// For each module, and one more: the index of its first symbol.
    pub firsts: Vec<usize>,
    /// Of what stands for each symbol, if that is kept.
    pub addresses: Vec<Option<Address>>,
    pub is_kept: Vec<bool>,
    pub traits: Vec<Traits>,
    /// Sorted, each with its priority.
    pub constructors: Vec<(u32, FunctionId)>,
    pub destructors: Vec<(u32, FunctionId)>,
    pub complex_formula: Option<Span>,
    /// Without what `listings` will add.
    pub machine_code: MachineCode,
    pub listings: Vec<Listing>,
    pub names: Names,
}

/// What one module adds to the program.
type Part = (Vec<Function>, Vec<Global>);

impl Layout {
    pub fn relocate(&self, index: usize, module: &mut Module) {
        let first = self.firsts[index];
        for symbol in (0..module.symbols.len()).filter(|symbol| self.is_kept[first + symbol]) {
            module.relocate(symbol, &self.addresses[first..]);
        }
    }

    pub fn part<S>(&self, index: usize, symbols: impl IntoIterator<Item = S>, item: fn(S) -> Item) -> Part {
        let (mut functions, mut globals) = Part::default();
        for (at, symbol) in (self.firsts[index]..).zip(symbols).filter(|(at, _)| self.is_kept[*at]) {
            match (item(symbol), self.traits[at]) {
                (Item::Function(function), Traits::Function { is_interrupt, is_noreturn, is_weak }) => {
                    functions.push(Function { is_interrupt, is_noreturn, is_weak, ..function });
                }
                (Item::Global(global), Traits::Global { is_system, is_read_only, is_weak }) => {
                    globals.push(Global { is_system, is_read_only, is_weak, ..global });
                }
                _ => unreachable!("a symbol's traits are of its own kind"),
            }
        }
        (functions, globals)
    }

    pub fn program(&self, parts: Vec<Part>, target: &Target) -> Program {
        let mut functions = Vec::with_capacity(parts.iter().map(|part| part.0.len()).sum());
        let mut globals = Vec::with_capacity(parts.iter().map(|part| part.1.len()).sum());
        for part in parts {
            functions.extend(part.0);
            globals.extend(part.1);
        }
        let mut program = Program {
            target: target.clone(),
            functions,
            globals,
            constructors: self.constructors.iter().map(|&(_, id)| id).collect(),
            destructors: self.destructors.iter().rev().map(|&(_, id)| id).collect(),
            complex_formula: self.complex_formula,
            machine_code: self.machine_code.clone(),
        };
        assembly::link(&self.listings, &self.names, &mut program);
        program
    }
}

/// What the other declarations of a name can change in the symbol that stands for them.
#[derive(Clone, Copy)]
pub(super) enum Traits {
    Function { is_interrupt: bool, is_noreturn: bool, is_weak: bool },
    Global { is_system: bool, is_read_only: bool, is_weak: bool },
}

impl Traits {
    pub fn of(item: &Item) -> Traits {
        match *item {
            Item::Function(Function { is_interrupt, is_noreturn, is_weak, .. }) => {
                Traits::Function { is_interrupt, is_noreturn, is_weak }
            }
            Item::Global(Global { is_system, is_read_only, is_weak, .. }) => {
                Traits::Global { is_system, is_read_only, is_weak }
            }
        }
    }

    pub fn absorb(&mut self, other: Traits, is_declared_only: bool) {
        match (self, other) {
            (
                Traits::Function { is_interrupt, is_noreturn, is_weak },
                Traits::Function { is_interrupt: interrupt, is_noreturn: noreturn, is_weak: weak },
            ) => {
                *is_interrupt |= interrupt;
                *is_noreturn |= noreturn && is_declared_only;
                *is_weak |= weak && is_declared_only;
            }
            (
                Traits::Global { is_system, is_read_only, is_weak },
                Traits::Global { is_system: system, is_read_only: read_only, is_weak: weak },
            ) => {
                *is_system |= system && is_declared_only;
                *is_read_only &= read_only || !is_declared_only;
                *is_weak |= weak && is_declared_only;
            }
            _ => {}
        }
    }
}
