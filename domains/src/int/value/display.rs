//! How an [`Int`] is shown: briefly for users, and in full for debugging.

use std::fmt;

use super::{Int, Repr};
use crate::int::product::Product;
use crate::{Integers, Word};

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Empty => f.write_str("empty"),
            Repr::Narrow(product) => write_product(product, f),
            Repr::Wide(product) => write_product(product, f),
            _ if self.is_constant() => write!(f, "{}", self.min()),
            _ => write!(f, "[{}, {}]", self.min(), self.max()),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Narrow(product) if !product.is_plain() => product.fmt(f),
            Repr::Wide(product) if !product.is_plain() => product.fmt(f),
            _ => fmt::Display::fmt(self, f),
        }
    }
}

fn write_product<T: Word>(product: &Product<T>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if product.sides_of_hole().is_none() {
        return write_piece(product, f);
    }
    for (index, piece) in product.pieces(Integers::ALL).enumerate() {
        f.write_str(if index == 0 { "" } else { " or " })?;
        write_piece(&piece, f)?;
    }
    Ok(())
}

fn write_piece<T: Word>(piece: &Product<T>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (lo, hi) = (piece.range.lo.to_num(), piece.range.hi.to_num());
    match piece.stride.congruence() {
        (0, _) => write!(f, "{lo}"),
        (1, _) => write!(f, "[{lo}, {hi}]"),
        (step, _) => write!(f, "[{lo}, {hi}] step {step}"),
    }
}
