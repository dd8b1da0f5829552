//! A translated unit, which can be linked again and again.

use std::sync::Arc;

use crate::assembly::Listing;
use crate::ir::{Expr, Function, FunctionId, Global, GlobalId, InitialValue};
use crate::source::Span;

pub struct Module {
    pub(super) symbols: Vec<Symbol>,
    pub(super) is_stub: bool,
    pub(super) complex_formula: Option<Span>,
    /// All of an assembly file, or the `asm` declarations of a C file.
    pub listing: Option<Listing>,
    /// See [`crate::ir::MachineCode`].
    pub interrupt_numbers: Vec<(String, i64)>,
    /// Those of all symbols, in the order of a walk.
    references: Vec<Reference>,
    /// For each symbol, and one more.
    first_reference: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Address {
    Function(FunctionId),
    Global(GlobalId),
}

impl Address {
    pub(super) fn as_global(self) -> Option<GlobalId> {
        if let Address::Global(id) = self { Some(id) } else { None }
    }
}

/// A place in the IR that names a function or a global.
struct Reference {
    symbol: u32,
    /// What the IR says there now.
    written: Address,
}

impl Module {
    /// The ids of functions and globals in `symbols` are indices into it.
    pub fn new(mut symbols: Vec<Symbol>, is_stub: bool, complex_formula: Option<Span>) -> Module {
        let (mut references, mut first_reference) = (Vec::new(), vec![0]);
        for symbol in &mut symbols {
            symbol.for_each_reference(|_, written| {
                let (Address::Function(FunctionId(symbol)) | Address::Global(GlobalId(symbol))) = written;
                references.push(Reference { symbol, written });
            });
            first_reference.push(references.len());
        }
        let (listing, interrupt_numbers) = Default::default();
        Module { symbols, is_stub, complex_formula, listing, interrupt_numbers, references, first_reference }
    }

    pub fn of_assembly(listing: Listing) -> Module {
        Module { listing: Some(listing), ..Module::new(Vec::new(), false, None) }
    }

    /// The symbols that one refers to, with repeats.
    pub(super) fn referred_to_by(&self, symbol: usize) -> impl Iterator<Item = usize> {
        let references = &self.references[self.first_reference[symbol]..self.first_reference[symbol + 1]];
        references.iter().map(|reference| reference.symbol as usize)
    }

    /// Writes the addresses of the module's symbols into one of them. A body that has them already stays shared.
    pub(super) fn relocate(&mut self, symbol: usize, addresses: &[Option<Address>]) {
        let references = &mut self.references[self.first_reference[symbol]..self.first_reference[symbol + 1]];
        if references.iter().all(|reference| addresses[reference.symbol as usize] == Some(reference.written))
        {
            return;
        }
        let mut references = references.iter_mut();
        self.symbols[symbol].for_each_reference(|expr, _| {
            let reference = references.next().expect("every walk meets the same references");
            reference.written = addresses[reference.symbol as usize].expect("it was marked");
            *expr = match reference.written {
                Address::Function(id) => Expr::Function(id),
                Address::Global(id) => Expr::Global(id),
            };
        });
    }
}

pub struct Symbol {
    /// What the linker sees; `None` for a literal or a static local.
    pub name: Option<String>,
    pub strength: Strength,
    /// The symbol that this one is another name for.
    pub alias: Option<String>,
    /// Priorities.
    pub constructor: Option<u32>,
    pub destructor: Option<u32>,
    /// It has GNU's attribute `interrupt`.
    pub is_nesting: bool,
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
    pub(super) fn span(&self) -> Span {
        match &self.item {
            Item::Function(Function { span, .. }) | Item::Global(Global { span, .. }) => *span,
        }
    }

    pub(super) fn is_system(&self) -> bool {
        matches!(
            self.item,
            Item::Function(Function { is_system: true, .. }) | Item::Global(Global { is_system: true, .. })
        )
    }

    pub(super) fn external_name(&self) -> Option<&str> {
        let is_external = matches!(
            self.item,
            Item::Function(Function { is_external: true, .. })
                | Item::Global(Global { is_external: true, .. })
        );
        self.name.as_deref().filter(|_| is_external)
    }

    pub(super) fn size(&self) -> Option<u64> {
        if let Item::Global(global) = &self.item { global.size } else { None }
    }

    fn for_each_reference(&mut self, mut visit: impl FnMut(&mut Expr, Address)) {
        let mut walk = |expr: &mut Expr| {
            expr.walk_mut(&mut |part| match *part {
                Expr::Function(id) => visit(part, Address::Function(id)),
                Expr::Global(id) => visit(part, Address::Global(id)),
                _ => {}
            });
        };
        match &mut self.item {
            Item::Function(function) => {
                for node in function.body.iter_mut().flat_map(|body| &mut Arc::make_mut(body).nodes) {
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
