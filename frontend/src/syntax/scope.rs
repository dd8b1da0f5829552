//! Which ordinary identifiers are in scope, and which of them are typedefs.

use crate::token::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Undeclared,
    Typedef,
    /// An object, a function or an enumerator.
    Value,
}

#[derive(Debug, Default)]
pub struct Scopes {
    by_symbol: Vec<Binding>,
    /// What each declaration hid, oldest first.
    hidden: Vec<(Symbol, Binding)>,
}

/// The start of a scope.
#[derive(Clone, Copy, Debug)]
pub struct Mark(usize);

impl Scopes {
    pub fn get(&self, symbol: Symbol) -> Binding {
        self.by_symbol.get(symbol.0 as usize).copied().unwrap_or(Binding::Undeclared)
    }

    pub fn declare(&mut self, symbol: Symbol, binding: Binding) {
        let slot = symbol.0 as usize;
        if self.by_symbol.len() <= slot {
            self.by_symbol.resize(slot + 1, Binding::Undeclared);
        }
        self.hidden.push((symbol, std::mem::replace(&mut self.by_symbol[slot], binding)));
    }

    pub fn enter(&self) -> Mark {
        Mark(self.hidden.len())
    }

    /// Ends the scope that began at `mark`, and any still open inside it.
    pub fn leave(&mut self, mark: Mark) {
        for (symbol, binding) in self.hidden.drain(mark.0..).rev() {
            self.by_symbol[symbol.0 as usize] = binding;
        }
    }
}
