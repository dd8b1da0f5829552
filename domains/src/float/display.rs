//! The text form: `1.5`, `[-40.0, 125.0]`, `0.0 or [1.0, 50.0] or NaN`.

use std::fmt;

use super::Float;
use super::format::{Format, Key, Rounding};
use super::scalar::to_mpfr;

/// Enough digits to tell the value from its neighbours.
fn text(format: Format, key: Key) -> String {
    let double = format.to_f64(key, Rounding::Nearest);
    let shortest = format!("{double:?}");
    match format {
        Format::Binary32 => format!("{:?}", double as f32),
        Format::Binary64 => shortest,
        _ if format.is_special(key) => shortest,
        _ => {
            let value = to_mpfr(format, key);
            let reads_back = rug::Float::parse(&shortest)
                .is_ok_and(|parsed| rug::Float::with_val(format.precision(), parsed) == value);
            if reads_back { shortest } else { value.to_string() }
        }
    }
}

impl fmt::Display for Float {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let set = self.set();
        let runs = set.runs().into_iter().map(|run| match text(set.format, run.lo) {
            lo if run.is_point() => lo,
            lo => format!("[{lo}, {}]", text(set.format, run.hi)),
        });
        let parts: Vec<String> = runs.chain(set.nan.then(|| "NaN".to_owned())).collect();
        if parts.is_empty() { formatter.pad("nothing") } else { formatter.pad(&parts.join(" or ")) }
    }
}

impl fmt::Debug for Float {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}({self})", self.format())
    }
}
