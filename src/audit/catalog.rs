//! The places of a program where an integer can wrap.

use bitan_frontend::ir::{Body, Expr, FunctionId, IntType, Program, WrapOrigin};
use rustc_hash::FxHashMap;

use crate::analysis::Site;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    pub site: Site,
    pub ty: IntType,
    /// What users call it.
    pub name: &'static str,
}

/// Numbers the wrap sites, in the order of the program.
#[derive(Debug, Default)]
pub struct Catalog {
    pub operations: Vec<Operation>,
    numbers: FxHashMap<(Site, IntType, WrapOrigin), u32>,
}

impl Catalog {
    pub fn new(program: &Program) -> Catalog {
        let mut catalog = Catalog::default();
        for (function, definition) in (0..).map(FunctionId).zip(&program.functions) {
            if let Some(body) = definition.body.as_ref().filter(|_| !definition.is_system) {
                for_each_expr(body, &mut |expr| catalog.add(function, expr));
            }
        }
        catalog
    }

    /// `None` for a wrap that is no site.
    pub fn number(&self, site: Site, ty: IntType, origin: WrapOrigin) -> Option<u32> {
        self.numbers.get(&(site, ty, origin)).copied()
    }

    fn add(&mut self, function: FunctionId, expr: &Expr) {
        let Expr::Wrap { ty, origin, operand, site } = expr else { return };
        let name = match (origin, &**operand) {
            (WrapOrigin::Promotion | WrapOrigin::Address, _) => return,
            (WrapOrigin::Cast, _) => "cast",
            (WrapOrigin::Conversion, _) => "conversion",
            (_, Expr::Shift { .. }) => "left shift",
            (WrapOrigin::SignedArithmetic, _) => "signed arithmetic",
            (WrapOrigin::UnsignedArithmetic, _) if ty.signed => "signed arithmetic",
            (WrapOrigin::UnsignedArithmetic, _) => "unsigned arithmetic",
        };
        let site = Site { function, id: *site };
        self.numbers.entry((site, *ty, *origin)).or_insert_with(|| {
            self.operations.push(Operation { site, ty: *ty, name });
            self.operations.len() as u32 - 1
        });
    }
}

/// Visits every expression of a function, at any depth.
pub(super) fn for_each_expr(body: &Body, visit: &mut impl FnMut(&Expr)) {
    for node in &body.nodes {
        for statement in &node.statements {
            statement.kind.for_each_expr(&mut |expr| expr.walk(visit));
        }
        node.exit.for_each_expr(&mut |expr| expr.walk(visit));
    }
}
