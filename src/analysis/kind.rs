//! The kinds of fault that are checked.

use bitan_frontend::ir::Fault;

macro_rules! kinds {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum AlarmKind {
            $($variant,)*
        }

        impl AlarmKind {
            pub const ALL: &[AlarmKind] = &[$(AlarmKind::$variant,)*];

            /// The name on the command line and in reports.
            pub fn name(self) -> &'static str {
                match self {
                    $(AlarmKind::$variant => $name,)*
                }
            }
        }
    };
}

kinds! {
    SignedOverflow "signed-overflow",
    DivisionByZero "division-by-zero",
    InvalidShift "invalid-shift",
    OutOfBounds "out-of-bounds",
    NullDereference "null-dereference",
    InvalidPointer "invalid-pointer",
    UseAfterFree "use-after-free",
    InvalidFree "invalid-free",
    Uninitialized "uninitialized",
    Misaligned "misaligned",
    ReadOnlyWrite "read-only-write",
    PointerComparison "pointer-comparison",
    Overlap "overlap",
    InvalidCall "invalid-call",
    InvalidArgument "invalid-argument",
    FloatOverflow "float-overflow",
    FloatInvalid "float-invalid",
    FloatToInt "float-to-int",
    Assertion "assertion",
    DataRace "data-race",
    Unsequenced "unsequenced",
    UnsignedWrap "unsigned-wrap",
    LossyConversion "lossy-conversion",
    MemoryLeak "memory-leak",
    StackOverflow "stack-overflow",
}

impl AlarmKind {
    pub fn from_name(name: &str) -> Option<AlarmKind> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name)
    }

    pub fn of_fault(fault: Fault) -> AlarmKind {
        match fault {
            Fault::Unsequenced => AlarmKind::Unsequenced,
            Fault::Return => AlarmKind::InvalidCall,
        }
    }

    pub fn is_on_by_default(self) -> bool {
        !matches!(self, AlarmKind::UnsignedWrap | AlarmKind::LossyConversion | AlarmKind::MemoryLeak)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KindSet(u32);

impl KindSet {
    pub const NONE: KindSet = KindSet(0);

    pub fn defaults() -> KindSet {
        AlarmKind::ALL
            .iter()
            .filter(|kind| kind.is_on_by_default())
            .fold(Self::NONE, |set, &kind| set.with(kind))
    }

    pub fn contains(self, kind: AlarmKind) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }

    pub fn with(self, kind: AlarmKind) -> KindSet {
        KindSet(self.0 | 1 << kind as u32)
    }

    pub fn without(self, kind: AlarmKind) -> KindSet {
        KindSet(self.0 & !(1 << kind as u32))
    }
}
