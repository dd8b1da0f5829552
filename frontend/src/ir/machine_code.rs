//! What a program says of its machine outside C's own rules: its assembly, and the numbers of its interrupts.

use std::collections::BTreeMap;

use super::{FunctionId, GlobalId};

#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct MachineCode {
    /// Sorted by function.
    pub routines: Vec<Routine>,
    pub tables: Vec<Table>,
    /// The enumerators `NAME_IRQn`, by `NAME`.
    pub interrupt_numbers: BTreeMap<String, i64>,
    /// The handlers with GNU's attribute `interrupt`, which on an AVR start by unmasking.
    pub nesting_handlers: Vec<FunctionId>,
}

/// A function that is defined in assembly, with all the assembly that it can jump to.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Routine {
    /// It has no body.
    pub function: FunctionId,
    /// The C functions that it names, in the order of the text.
    pub calls: Vec<RoutineCall>,
    pub globals: Vec<GlobalId>,
    /// Whether it calls a symbol that no file defines or declares.
    pub calls_unknown: bool,
    /// One to a line, without labels and comments.
    pub instructions: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineCall {
    pub function: FunctionId,
    /// It is called exactly once on every way from the routine's start to the last call.
    pub is_once: bool,
}

/// A run of words, or of jumps, that names functions.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Table {
    pub name: String,
    pub section: String,
    /// C's declaration of it.
    pub global: Option<GlobalId>,
    pub entries: Vec<Option<FunctionId>>,
    /// False if conditions or unknown sizes may have moved an entry.
    pub has_exact_places: bool,
}

impl Table {
    /// Toolchains have no common name for it: `.isr_vector`, `.vectors`, `.intvec`, Keil's `RESET`.
    pub fn is_section_for_vectors(section: &str) -> bool {
        let name = section.to_ascii_lowercase();
        let is_code = name.starts_with(".text.");
        !is_code && (["vect", "intvec", "resetvec"].iter().any(|part| name.contains(part)) || name == "reset")
    }
}

impl MachineCode {
    pub fn routine(&self, function: FunctionId) -> Option<&Routine> {
        let index = self.routines.binary_search_by_key(&function, |routine| routine.function).ok()?;
        Some(&self.routines[index])
    }
}
