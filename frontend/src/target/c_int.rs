//! The standard integer types by name, since `int` and `long` differ even where their sizes do not.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

/// Never plain `char`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct CInt {
    pub rank: Rank,
    pub signed: bool,
}

impl CInt {
    pub fn signed(rank: Rank) -> CInt {
        CInt { rank, signed: true }
    }

    pub fn to_unsigned(self) -> CInt {
        CInt { signed: false, ..self }
    }

    pub fn name(self) -> &'static str {
        let (signed, unsigned) = match self.rank {
            Rank::Char => ("signed char", "unsigned char"),
            Rank::Short => ("short", "unsigned short"),
            Rank::Int => ("int", "unsigned int"),
            Rank::Long => ("long", "unsigned long"),
            Rank::LongLong => ("long long", "unsigned long long"),
        };
        if self.signed { signed } else { unsigned }
    }
}

impl TryFrom<String> for CInt {
    type Error = String;

    fn try_from(name: String) -> Result<CInt, String> {
        let all = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong]
            .map(|rank| [CInt::signed(rank), CInt::signed(rank).to_unsigned()]);
        let all = all.as_flattened();
        all.iter().copied().find(|ty| ty.name() == name).ok_or_else(|| {
            let names: Vec<_> = all.iter().map(|ty| ty.name()).collect();
            format!("unknown type `{name}`, expected one of: {}", names.join(", "))
        })
    }
}
