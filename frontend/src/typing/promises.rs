//! What declarations say about the objects that a function's parameters point to.

use super::{Checked, Checker};
use crate::ir::{Count, Promise, Signature, Usage};
use crate::syntax::ast::{self, ArraySize, Attribute, Derivation, ExprKind};
use crate::types::{Kind, Length, Type};

/// No function has more parameters than this, so an attribute that names a later one says nothing.
const MOST_PARAMETERS: i128 = 256;

#[derive(Clone, Debug, Default)]
pub struct Promises {
    /// By the index of the parameter.
    each: Vec<Promise>,
    are_all_nonnull: bool,
}

impl Promises {
    /// Adds what another declaration says. The later name wins, which is usually the definition's.
    pub fn merge(&mut self, later: Promises) {
        self.are_all_nonnull |= later.are_all_nonnull;
        (0..).zip(later.each).for_each(|(index, promise)| self.add(index, promise));
    }

    pub fn add(&mut self, index: usize, later: Promise) {
        self.each.resize(self.each.len().max(index + 1), Promise::default());
        let known = &mut self.each[index];
        known.name = later.name.or(known.name.take());
        if later.count.is_some() && (later.is_binding || !known.is_binding) {
            (known.count, known.is_binding) = (later.count, later.is_binding);
        }
        known.is_nonnull |= later.is_nonnull;
        known.is_string |= later.is_string;
        known.usage = later.usage.or(known.usage);
    }

    pub fn apply(self, signature: &mut Signature) {
        let count = signature.parameters.len();
        let each = self.each.into_iter().chain(std::iter::repeat_with(Promise::default));
        for (parameter, mut promise) in signature.parameters.iter_mut().zip(each) {
            promise.is_nonnull |= self.are_all_nonnull;
            promise.count.take_if(|given| matches!(*given, Count::Parameter(index) if index >= count));
            parameter.promise = match parameter.pointee {
                Some(_) => promise,
                None => Promise { name: promise.name, ..Promise::default() },
            };
        }
    }
}

impl Checker<'_> {
    /// What the declarator of a parameter says. `declared` is its type before an array decays.
    pub(super) fn promise_of(
        &self,
        declarator: &ast::Declarator,
        declared: Type,
        all: &[ast::Parameter],
    ) -> Promise {
        let (size, is_static) = match declarator.derivations.first() {
            Some(Derivation::Array { size: ArraySize::Given(size), is_static, .. }) => {
                (Some(&size.kind), *is_static)
            }
            _ => (None, false),
        };
        let count = match (self.types.kind(declared), size) {
            (Kind::Array(_, Length::Fixed(length)), _) => Some(Count::Fixed(length)),
            (_, Some(ExprKind::Name(symbol))) => all
                .iter()
                .position(|other| other.declarator.name.is_some_and(|name| name.symbol == *symbol))
                .map(Count::Parameter),
            _ => None,
        };
        let name = declarator.name.map(|name| self.text(name.symbol).into());
        Promise { name, count, is_binding: is_static, is_nonnull: is_static, ..Promise::default() }
    }

    /// Reads `nonnull`, `access` or `null_terminated_string_arg`.
    pub(super) fn promising_attribute(&mut self, all: &mut Promises, attribute: &Attribute) -> Checked<()> {
        match (self.text(attribute.name.symbol), &attribute.arguments[..]) {
            ("nonnull", []) => all.are_all_nonnull = true,
            ("access", [ast::Expr { kind: ExprKind::Name(mode), .. }, pointer, size @ ..]) => {
                let usage = match self.text(*mode).trim_matches('_') {
                    "none" => Usage::Nothing,
                    "read_only" => Usage::Read,
                    "write_only" => Usage::Write,
                    _ => Usage::ReadWrite,
                };
                let size = size.first().map(|size| self.position(size)).transpose()?.flatten();
                let (count, usage) = (size.map(Count::Parameter), Some(usage));
                if let Some(index) = self.position(pointer)? {
                    all.add(index, Promise { count, is_binding: true, usage, ..Promise::default() });
                }
            }
            ("access", _) => {}
            (name, positions) => {
                let is_nonnull = name == "nonnull";
                for position in positions {
                    if let Some(index) = self.position(position)? {
                        all.add(index, Promise { is_nonnull, is_string: !is_nonnull, ..Promise::default() });
                    }
                }
            }
        }
        Ok(())
    }

    /// The index of the parameter that an attribute counts from 1.
    fn position(&mut self, argument: &ast::Expr) -> Checked<Option<usize>> {
        let number = self.integer_constant(argument)?.0;
        Ok((1..=MOST_PARAMETERS).contains(&number).then(|| number as usize - 1))
    }
}
