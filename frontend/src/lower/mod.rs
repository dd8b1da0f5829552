//! From the typed tree of a function to its control-flow graph.
//!
//! Pure subexpressions stay nested. A side effect becomes a statement, and an operand to its left
//! goes into a temporary only if the effect could change it or hide its fault.

mod bounds;
mod expr;
mod graph;
mod order;
mod place;
mod scope;
mod statement;
mod storage;
mod unassigned;

use self::graph::Graph;
pub use self::graph::tidy;
use self::order::Direction;
use self::place::Place;
use self::scope::Scopes;
use self::storage::Storage;
use crate::ir::{Body, Expr, IntType, SiteId, StatementKind};
use crate::source::Span;
use crate::token::Interner;
use crate::types::Types;
use crate::typing::{exact_value, tree};

pub fn function(function: &tree::Function, types: &mut Types, names: &Interner) -> Body {
    let mut lowerer = Lowerer {
        function,
        types,
        names,
        graph: Graph::new(),
        storage: Storage::new(function.variables.len()),
        scopes: Scopes::new(function.label_count),
        sites: Vec::new(),
        updated: Vec::new(),
        directions: Vec::new(),
    };
    let parameters = function.parameters.iter().map(|&variable| lowerer.home(variable)).collect();
    function.parameters.iter().for_each(|&variable| lowerer.seal(variable, function.span));
    lowerer.statements(&function.body);
    lowerer.connect_jumps();
    let Lowerer { graph, storage, sites, .. } = lowerer;
    let mut body = Body {
        span: function.span,
        parameters,
        registers: storage.registers,
        locals: storage.locals,
        nodes: graph.finish(),
        sites,
    };
    unassigned::check_copies(&mut body);
    body
}

struct Lowerer<'a, 'target> {
    function: &'a tree::Function,
    types: &'a mut Types<'target>,
    names: &'a Interner,
    graph: Graph,
    storage: Storage,
    scopes: Scopes,
    sites: Vec<Span>,
    /// What `Current` stands for, innermost last.
    updated: Vec<Place>,
    /// The choices of order around the code being lowered, innermost last.
    directions: Vec<Direction>,
}

impl Lowerer<'_, '_> {
    fn site(&mut self, span: Span) -> SiteId {
        self.sites.push(span);
        SiteId(self.sites.len() as u32 - 1)
    }

    fn emit(&mut self, kind: StatementKind, span: Span) {
        let site = self.site(span);
        self.graph.push(kind, site);
    }
}

/// The IR's form of a constant of the typed tree.
pub fn int_constant(value: i128, ty: IntType) -> Expr {
    match i64::try_from(value) {
        Ok(small) if ty.signed || small >= 0 => Expr::Int(small),
        _ => Expr::WideInt(Box::new(exact_value(value, ty))),
    }
}

/// `pointer` moved by `bytes`, with constant steps merged.
pub fn offset(pointer: Expr, bytes: Expr) -> Expr {
    match (pointer, bytes) {
        (pointer, Expr::Int(0)) => pointer,
        (Expr::Offset(inner), Expr::Int(second)) if matches!(inner[1], Expr::Int(_)) => {
            let [base, Expr::Int(first)] = *inner else { unreachable!("the guard matched") };
            offset(base, Expr::Int(first.wrapping_add(second)))
        }
        (pointer, bytes) => Expr::Offset(Box::new([pointer, bytes])),
    }
}
