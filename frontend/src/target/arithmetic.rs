//! What a program may rely on beyond ISO C.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arithmetic {
    pub shifts: Shifts,
    pub floats: Floats,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shifts {
    #[default]
    Iso,
    /// A signed left shift may start from a negative value or end in the sign bit, as long as it loses no bit.
    Gcc,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Floats {
    #[default]
    Finite,
    /// Infinities and NaN are values, and making one is no fault.
    Ieee,
}

impl Arithmetic {
    /// What a proof under these rules takes for granted.
    pub fn assumptions(self) -> impl Iterator<Item = &'static str> {
        let shifts = "a left shift of a negative value or into the sign bit is defined, as in GCC";
        let floats = "infinities and NaN are values, as in IEEE 754, and making one is no fault";
        [(self.shifts == Shifts::Gcc).then_some(shifts), (self.floats == Floats::Ieee).then_some(floats)]
            .into_iter()
            .flatten()
    }
}
