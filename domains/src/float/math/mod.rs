//! Bounds for the functions of `math.h`, computed with MPFR.
//!
//! A function that IEEE 754 defines exactly gets its exact bounds. For any other, the library is
//! trusted to be within a few units in the last place, to get the sign right, to stay in the
//! mathematical range, and to give the exact values of Annex F of C17 at zeros and infinities.
//! As in that annex, every NaN is quiet.

mod bounds;
mod parts;
mod table;

use std::fmt;

use self::table::{Entry, TABLE};
use super::set::{Range, Set};
use super::{Faults, Float};

/// A function of `math.h` from floats to a float.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MathFunction(u8);

impl MathFunction {
    /// The function whose `double` version has this name.
    pub fn from_name(name: &str) -> Option<MathFunction> {
        TABLE.iter().position(|entry| entry.name == name).map(|index| MathFunction(index as u8))
    }

    pub fn arity(self) -> usize {
        self.entry().shape.arity()
    }

    /// By how many units in the last place a library is trusted to be off, unless IEEE 754 fixes the result.
    pub fn error(self) -> Option<i128> {
        if let table::Accuracy::Approximate { ulps, .. } = self.entry().accuracy { Some(ulps) } else { None }
    }

    fn entry(self) -> &'static Entry {
        &TABLE[usize::from(self.0)]
    }
}

impl fmt::Debug for MathFunction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.entry().name)
    }
}

impl Float {
    /// The results of a library function, in the format of its first argument. The other arguments
    /// have that format too, except for the direction of `nexttoward`.
    ///
    /// # Panics
    ///
    /// If the number of arguments is not the function's arity.
    pub fn call(function: MathFunction, arguments: &[Float]) -> (Float, Faults) {
        assert_eq!(arguments.len(), function.arity(), "the number of arguments of {function:?}");
        let (entry, format) = (function.entry(), arguments[0].format());
        let mut faults = Faults::default();
        if arguments.iter().any(Float::is_empty) {
            return (Float::empty(format), faults);
        }
        let sets: Vec<Set> = arguments.iter().map(Float::set).collect();
        let mut result = bounds::with_nan_argument(entry, &sets);
        for pieces in combinations(&sets) {
            let image = bounds::on_pieces(entry, &sets, &pieces);
            let finite = sets.iter().zip(&pieces).all(|(set, piece)| !set.format.is_infinite(piece.lo));
            faults.invalid |= image.nan;
            faults.overflow |= image.sides.iter().any(|side| side.infinity)
                && (finite || entry.shape.is_step() && !format.is_infinite(pieces[0].lo));
            result = result.join(&image);
        }
        (result.into(), faults)
    }
}

/// Every choice of one piece from each set.
fn combinations(sets: &[Set]) -> Vec<Vec<Range>> {
    product(sets.iter().map(|set| set.pieces().into_vec()))
}

fn product<T: Copy>(choices: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    choices.fold(vec![Vec::new()], |prefixes, options| {
        let extended = |prefix: &Vec<T>, option: T| prefix.iter().copied().chain([option]).collect();
        prefixes.iter().flat_map(|prefix| options.iter().map(|&option| extended(prefix, option))).collect()
    })
}
