//! Gathers words such as `long`, `unsigned` and `int`, in any order, into one base type.

use crate::syntax::ast::{BaseType, FloatKind, IntegerKind, Sign};
use crate::syntax::kind::TypeWord;

#[derive(Debug, Default)]
pub struct TypeWords {
    /// Any type but `int`, which may stand beside `short` and `long`.
    core: Option<BaseType>,
    sign: Option<Sign>,
    has_int: bool,
    shorts: usize,
    longs: usize,
    pub is_complex: bool,
    has_clash: bool,
}

impl TypeWords {
    pub fn is_empty(&self) -> bool {
        self.has_only_adjectives() && self.sign.is_none() && !self.is_complex
    }

    fn has_only_adjectives(&self) -> bool {
        self.core.is_none() && !self.has_int && self.shorts + self.longs == 0
    }

    /// Whether a soft keyword can be part of the type. If not it is the name declared, as in
    /// `typedef float _Float32`.
    pub fn has_room_for(&self, word: TypeWord) -> bool {
        match word {
            TypeWord::Float(_) => self.has_only_adjectives() && self.sign.is_none(),
            TypeWord::Int24(None) | TypeWord::Int64 => self.has_only_adjectives(),
            _ => self.is_empty(),
        }
    }

    pub fn set_core(&mut self, core: BaseType) {
        self.has_clash |= self.core.replace(core).is_some();
    }

    pub fn add_sign(&mut self, sign: Sign) {
        self.has_clash |= self.sign.replace(sign).is_some();
    }

    pub fn add_int(&mut self) {
        self.has_clash |= std::mem::replace(&mut self.has_int, true);
    }

    pub fn add_short(&mut self) {
        self.shorts += 1;
    }

    pub fn add_long(&mut self) {
        self.longs += 1;
    }

    /// `None` if the words make no type.
    pub fn finish(self) -> Option<BaseType> {
        if self.has_clash || (self.has_int && self.core.is_some()) {
            return None;
        }
        let sign = self.sign;
        Some(match (self.core, self.shorts, self.longs) {
            (None, 0, 0) if self.has_int || sign.is_some() => BaseType::Integer(IntegerKind::Int, sign),
            (None, 0, 0) if self.is_complex => BaseType::Float(FloatKind::Double),
            (None, 0, 0) => BaseType::ImplicitInt,
            (None, 1, 0) => BaseType::Integer(IntegerKind::Short, sign),
            (None, 0, 1) => BaseType::Integer(IntegerKind::Long, sign),
            (None, 0, 2) => BaseType::Integer(IntegerKind::LongLong, sign),
            (Some(BaseType::Integer(kind, None)), 0, 0) => BaseType::Integer(kind, sign),
            (Some(BaseType::BitInt(width, None)), 0, 0) => BaseType::BitInt(width, sign),
            (Some(BaseType::Float(FloatKind::Double)), 0, 1) if sign.is_none() => {
                BaseType::Float(FloatKind::LongDouble)
            }
            (Some(core), 0, 0) if sign.is_none() => core,
            _ => return None,
        })
    }
}
