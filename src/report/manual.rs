//! The manual page of each alarm kind, from `docs/alarms`.

use crate::analysis::AlarmKind;

pub struct Page {
    /// Markdown: a title, a paragraph of one sentence, and the rest.
    pub text: &'static str,
    /// The numbers of the matching Common Weakness Enumeration entries.
    pub weaknesses: &'static [u32],
}

macro_rules! page {
    ($name:literal, $weaknesses:expr) => {
        Page { text: include_str!(concat!("../../docs/alarms/", $name, ".md")), weaknesses: &$weaknesses }
    };
}

impl Page {
    pub fn of(kind: AlarmKind) -> Page {
        match kind {
            AlarmKind::SignedOverflow => page!("signed-overflow", [190, 191]),
            AlarmKind::DivisionByZero => page!("division-by-zero", [369]),
            AlarmKind::InvalidShift => page!("invalid-shift", [1335]),
            AlarmKind::OutOfBounds => page!("out-of-bounds", [125, 787]),
            AlarmKind::NullDereference => page!("null-dereference", [476]),
            AlarmKind::InvalidPointer => page!("invalid-pointer", [822, 587]),
            AlarmKind::UseAfterFree => page!("use-after-free", [416, 562]),
            AlarmKind::InvalidFree => page!("invalid-free", [415, 590, 761]),
            AlarmKind::Uninitialized => page!("uninitialized", [457]),
            AlarmKind::Misaligned => page!("misaligned", [758]),
            AlarmKind::ReadOnlyWrite => page!("read-only-write", [758]),
            AlarmKind::PointerComparison => page!("pointer-comparison", [469]),
            AlarmKind::Overlap => page!("overlap", [475]),
            AlarmKind::InvalidCall => page!("invalid-call", [628]),
            AlarmKind::InvalidArgument => page!("invalid-argument", [687]),
            AlarmKind::FloatOverflow => page!("float-overflow", [682]),
            AlarmKind::FloatInvalid => page!("float-invalid", [682]),
            AlarmKind::FloatToInt => page!("float-to-int", [681]),
            AlarmKind::Assertion => page!("assertion", [617]),
            AlarmKind::DataRace => page!("data-race", [362]),
            AlarmKind::Unsequenced => page!("unsequenced", [758]),
            AlarmKind::UnsignedWrap => page!("unsigned-wrap", [190, 191]),
            AlarmKind::LossyConversion => page!("lossy-conversion", [197]),
            AlarmKind::MemoryLeak => page!("memory-leak", [401]),
            AlarmKind::StackOverflow => page!("stack-overflow", [674, 770]),
        }
    }

    pub fn summary(&self) -> &'static str {
        self.text.lines().nth(2).unwrap_or_default()
    }
}
