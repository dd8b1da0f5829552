//! A value as users see it, apart from any state.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use bitan_domains::{Float, Int, Integers};
use bitan_frontend::source::Span;

use crate::analysis::WatchedValue;

#[derive(Clone, Debug)]
pub struct Observed {
    pub span: Span,
    pub name: String,
    pub number: Int,
    /// The width of an integer; `None` for a pointer or a float.
    pub bits: Option<u8>,
    pub float: Option<Float>,
    /// Byte offsets, by the name of the object.
    pub targets: BTreeMap<String, Int>,
    pub may_be_uninit: bool,
    pub synthesis: Option<String>,
}

impl Observed {
    pub fn absorb(&mut self, other: &Observed) {
        let z = Integers::ALL;
        self.number = z.join(&self.number, &other.number);
        self.float = self.float.iter().chain(&other.float).cloned().reduce(|a, b| a.join(&b));
        for (name, offsets) in &other.targets {
            let known = self.targets.entry(name.clone()).or_insert(Int::EMPTY);
            *known = z.join(known, offsets);
        }
        self.may_be_uninit |= other.may_be_uninit;
        self.synthesis = self.synthesis.take().or_else(|| other.synthesis.clone());
    }

    pub fn watched(&self) -> WatchedValue {
        let bits = self.bits.filter(|_| self.targets.is_empty() && !self.number.is_empty()).map(|bits| {
            let (known, value) = self.number.known_bits(bits);
            (0..bits)
                .rev()
                .map(|bit| if known >> bit & 1 == 0 { '?' } else { ['0', '1'][(value >> bit & 1) as usize] })
                .collect()
        });
        WatchedValue {
            span: self.span,
            name: self.name.clone(),
            text: self.to_string(),
            bits,
            synthesis: self.synthesis.clone(),
        }
    }
}

impl Display for Observed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let number = match (self.bits, self.number.as_i128()) {
            _ if self.number.is_empty() => None,
            (None, Some(0)) => Some("null".to_string()),
            (None, Some(address)) => Some(format!("{address:#x}")),
            _ => Some(self.number.to_string()),
        };
        let targets = self.targets.iter().map(|(name, offsets)| match offsets.as_i128() {
            Some(0) => format!("&{name}"),
            _ => format!("&{name} + {offsets} bytes"),
        });
        let uninit = self.may_be_uninit.then(|| "uninitialised".to_string());
        let parts: Vec<String> = number
            .into_iter()
            .chain(self.float.as_ref().map(Float::to_string))
            .chain(targets)
            .chain(uninit)
            .collect();
        out.write_str(&parts.join(" or "))
    }
}
