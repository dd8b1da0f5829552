//! Nested scopes of names, tags and local labels.

use rustc_hash::FxHashMap;

use super::tree::{EntityId, LabelId};
use crate::source::Span;
use crate::token::Symbol;
use crate::types::{Type, VariableId};

#[derive(Clone, Copy, Debug)]
pub enum Binding {
    Typedef(Type),
    Variable(VariableId),
    Entity(EntityId),
    Enumerator(i128, Type),
}

type AtDepth<T> = (T, usize);

/// One name space. A look-up costs the same at any depth.
pub struct Table<T> {
    visible: FxHashMap<Symbol, AtDepth<T>>,
    /// Each declaration in a block, with its depth and what it hides.
    trail: Vec<(Symbol, usize, Option<AtDepth<T>>)>,
    depth: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { visible: FxHashMap::default(), trail: Vec::new(), depth: 0 }
    }
}

impl<T: Copy> Table<T> {
    pub fn get(&self, name: Symbol) -> Option<T> {
        self.visible.get(&name).map(|entry| entry.0)
    }

    /// What the innermost scope itself declares.
    pub fn get_local(&self, name: Symbol) -> Option<T> {
        self.visible.get(&name).filter(|entry| entry.1 == self.depth).map(|entry| entry.0)
    }

    pub fn bind(&mut self, name: Symbol, value: T) {
        let hidden = self.visible.insert(name, (value, self.depth));
        if self.depth > 0 {
            self.trail.push((name, self.depth, hidden));
        }
    }

    fn locals(&self) -> Vec<(Symbol, T)> {
        let own = self.trail.iter().rev().take_while(|entry| entry.1 == self.depth);
        own.map(|entry| (entry.0, self.visible[&entry.0].0)).collect()
    }

    fn close(&mut self) {
        while let Some((name, _, hidden)) = self.trail.pop_if(|entry| entry.1 == self.depth) {
            match hidden {
                Some(hidden) => self.visible.insert(name, hidden),
                None => self.visible.remove(&name),
            };
        }
        self.depth -= 1;
    }
}

#[derive(Default)]
pub struct Scopes {
    pub ordinary: Table<Binding>,
    pub tags: Table<Type>,
    /// Those declared by `__label__`.
    pub labels: Table<LabelId>,
    /// Under `-funsigned-bitfields`: whether a typedef is of an integer type that is written without its sign.
    pub is_plain: Table<bool>,
    spans: Vec<Span>,
}

/// What a parameter list declared, which a function's body sees again.
#[derive(Default)]
pub struct Declared {
    ordinary: Vec<(Symbol, Binding)>,
    tags: Vec<(Symbol, Type)>,
}

impl Scopes {
    pub fn name(&self, name: Symbol) -> Option<Binding> {
        self.ordinary.get(name)
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.ordinary.visible.keys().copied()
    }

    /// The text of the innermost scope; `None` at file scope.
    pub fn span(&self) -> Option<Span> {
        self.spans.last().copied()
    }

    pub fn open(&mut self, span: Span) {
        self.spans.push(span);
        self.ordinary.depth += 1;
        self.tags.depth += 1;
        self.labels.depth += 1;
        self.is_plain.depth += 1;
    }

    pub fn close(&mut self) {
        self.spans.pop();
        self.ordinary.close();
        self.tags.close();
        self.labels.close();
        self.is_plain.close();
    }

    pub fn declared(&self) -> Declared {
        Declared { ordinary: self.ordinary.locals(), tags: self.tags.locals() }
    }

    pub fn redeclare(&mut self, declared: Declared) {
        declared.ordinary.into_iter().for_each(|(name, binding)| self.ordinary.bind(name, binding));
        declared.tags.into_iter().for_each(|(name, ty)| self.tags.bind(name, ty));
    }
}

impl super::Checker<'_> {
    pub(super) fn scoped<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.open(span);
        let result = work(self);
        self.scopes.close();
        result
    }
}
