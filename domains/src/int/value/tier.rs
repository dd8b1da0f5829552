//! Moves values between [`Int`] and the word in which an operation is computed.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Int, Repr};
use crate::int::product::Product;
use crate::int::{Wide, Word};

/// Evaluates `$body` with `$word` as the smallest word that has room for `$bits`, or else `$beyond`.
macro_rules! in_tier {
    ($bits:expr, |$word:ident| $body:expr, $beyond:expr) => {{
        let bits = $bits;
        if bits <= <i128 as $crate::Word>::ROOM {
            type $word = i128;
            $body
        } else if bits <= <$crate::Wide as $crate::Word>::ROOM {
            type $word = $crate::Wide;
            $body
        } else {
            $beyond
        }
    }};
}
pub(super) use in_tier;

pub trait Tier: Word {
    /// `value` must not be empty, and this word must have room for it.
    fn load(value: &Int) -> Cow<'_, Product<Self>>;

    fn store(product: Option<Product<Self>>) -> Int;

    /// Like `store`, but shares `original` if nothing changed.
    #[inline]
    fn update(original: &Int, f: impl FnOnce(&Product<Self>) -> Option<Product<Self>>) -> Int {
        let before = Self::load(original);
        let after = f(&before);
        if after.as_ref() == Some(&before) { original.clone() } else { Self::store(after) }
    }
}

impl Tier for i128 {
    #[inline]
    fn load(value: &Int) -> Cow<'_, Product<i128>> {
        match &value.0 {
            Repr::Narrow(product) => Cow::Borrowed(product),
            _ => Cow::Owned(Product::constant(value.as_i128().expect("only a constant is left that fits"))),
        }
    }

    #[inline]
    fn store(product: Option<Product<i128>>) -> Int {
        let Some(product) = product else { return Int::EMPTY };
        product.as_constant().map_or_else(|| Int(Repr::Narrow(Arc::new(product))), Int::constant)
    }
}

impl Tier for Wide {
    fn load(value: &Int) -> Cow<'_, Product<Wide>> {
        match &value.0 {
            Repr::Wide(product) => Cow::Borrowed(product),
            Repr::Narrow(product) => Cow::Owned(product.converted(Wide::of)),
            _ => Cow::Owned(Product::constant(Wide::from_num(&value.min()))),
        }
    }

    fn store(product: Option<Product<Wide>>) -> Int {
        let Some(product) = product else { return Int::EMPTY };
        if product.range.bit_length() <= i128::ROOM {
            return i128::store(Some(product.converted(|word| word.low_bits() as i128)));
        }
        match product.as_constant() {
            Some(value) => Int::from_num(value.to_num()),
            None => Int(Repr::Wide(Arc::new(product))),
        }
    }
}
