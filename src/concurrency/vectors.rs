//! Finds the functions that the hardware calls: by the vector table, or without one by their names.

use std::collections::BTreeMap;

use bitan_frontend::RUNTIME_STARTS;
use bitan_frontend::ir::{
    Expr, Function, FunctionId, Global, GlobalId, InitialValue, Program, StatementKind, Table,
};

use super::call_graph::{CallGraph, constant_in, function_in, statements, walk};
use super::chip::Chip;
use super::nvic::{Line, VECTOR_TABLE_OFFSET};

/// The exceptions of a Cortex-M, by the stems of their handlers' names.
const EXCEPTIONS: [(&str, Line); 11] = [
    ("NMI", Line::NMI),
    ("HardFault", Line::HARD_FAULT),
    ("MemManage", Line(-12)),
    ("BusFault", Line(-11)),
    ("UsageFault", Line(-10)),
    ("SecureFault", Line(-9)),
    ("SVC", Line(-5)),
    ("SVCall", Line(-5)),
    ("DebugMon", Line(-4)),
    ("PendSV", Line(-2)),
    ("SysTick", Line::SYS_TICK),
];

#[derive(Debug, Default)]
pub(super) struct Vectors {
    /// Each handler, with one element for each vector that leads to it: its line, if that is known.
    pub handlers: BTreeMap<FunctionId, Vec<Option<Line>>>,
    pub reset: Option<FunctionId>,
    /// Those that C defines.
    pub tables: Vec<GlobalId>,
    /// Whether the program may store a handler into a table as it runs.
    pub may_install: bool,
}

pub(super) struct Finder<'a> {
    pub program: &'a Program,
    pub chip: &'a Chip,
    pub graph: &'a CallGraph,
}

pub(super) fn is_main(function: &Function) -> bool {
    function.name == "main" && function.body.is_some()
}

pub(super) fn is_runtime_start(function: &Function) -> bool {
    function.body.is_none() && RUNTIME_STARTS.contains(&&*function.name)
}

fn stem(name: &str) -> Option<&str> {
    name.strip_suffix("_IRQHandler").or(name.strip_suffix("_Handler"))
}

pub(super) fn exception_named(name: &str) -> Option<Line> {
    EXCEPTIONS.iter().find(|(known, _)| Some(*known) == name.strip_suffix("_Handler")).map(|(_, line)| *line)
}

impl Finder<'_> {
    pub fn find(&self) -> Vectors {
        let mut vectors = Vectors::default();
        let globals = (0..).map(GlobalId).zip(&self.program.globals);
        let in_c = globals.filter_map(|(id, global)| self.table_in(id, global));
        let tables = in_c.chain(self.program.machine_code.tables.iter().cloned());
        let mut has_table = false;
        for table in tables.map(|table| self.without_stack(table)).filter(|table| self.is_vector_table(table))
        {
            has_table |= table.entries.iter().any(Option::is_some);
            vectors.tables.extend(table.global);
            self.read(&table, &mut vectors);
        }
        for (id, function) in (0..).map(FunctionId).zip(&self.program.functions) {
            if !self.is_defined(id) || Some(id) == vectors.reset || vectors.handlers.contains_key(&id) {
                continue;
            }
            if !has_table && function.name == "Reset_Handler" && self.calls_main(id) {
                vectors.reset = Some(id);
            } else if is_marked(function) || (!has_table && self.has_reserved_name(id, function)) {
                vectors.handlers.insert(id, vec![self.line_named(&function.name)]);
            }
        }
        let is_writable = |id: &GlobalId| !self.program.globals[id.index()].is_read_only;
        vectors.may_install = vectors.tables.iter().any(is_writable) || self.may_reach_a_table();
        vectors
    }

    fn function(&self, id: FunctionId) -> &Function {
        &self.program.functions[id.index()]
    }

    fn is_defined(&self, id: FunctionId) -> bool {
        self.function(id).body.is_some() || self.program.machine_code.routine(id).is_some()
    }

    pub fn calls_main(&self, id: FunctionId) -> bool {
        self.graph.reaches(id, |id| is_main(self.function(id)) || is_runtime_start(self.function(id)))
    }

    /// The top of the stack comes first, and is often declared as a function to fit the table's type.
    fn without_stack(&self, mut table: Table) -> Table {
        if let [first, Some(_), ..] = &mut table.entries[..]
            && self.chip.has_nvic()
        {
            *first = first.filter(|&id| self.is_defined(id));
        }
        table
    }

    /// A global, seen as a row of addresses.
    fn table_in(&self, id: GlobalId, global: &Global) -> Option<Table> {
        let (name, section) =
            (global.name.as_ref()?.text.clone(), global.section.clone().unwrap_or_default());
        (!self.program.target.linux && (!section.is_empty() || name.to_ascii_lowercase().contains("vect")))
            .then_some(())?;
        let (word, mut entries) = (8 * u64::from(self.program.target.pointer.size), Vec::new());
        for piece in global.initializer.iter().flatten() {
            if let InitialValue::Scalar(_, value) = &piece.value
                && let Some(function) = function_in(value)
            {
                entries.resize((piece.bit_offset / word) as usize, None);
                entries.push(Some(function));
            }
        }
        Some(Table { name, section, global: Some(id), entries, has_exact_places: true })
    }

    /// By its section, or because it starts as one does: with the stack, and the code that calls `main`.
    fn is_vector_table(&self, table: &Table) -> bool {
        let starts_with_reset =
            matches!(table.entries[..], [None, Some(reset), ..] if self.calls_main(reset));
        let has_core_vectors = matches!(table.entries[..], [None, Some(_), Some(_), Some(_), ..])
            && table.name.to_ascii_lowercase().contains("vect");
        Table::is_section_for_vectors(&table.section)
            || (self.chip.has_nvic() && (starts_with_reset || has_core_vectors))
    }

    fn read(&self, table: &Table, vectors: &mut Vectors) {
        let is_reset = |entry: &Option<FunctionId>| entry.is_some_and(|id| self.calls_main(id));
        let reset = match table.entries[..] {
            [None, Some(_), ..] if self.chip.has_nvic() => Some(1),
            _ => table.entries.iter().position(is_reset),
        };
        // A table that starts with a handler is a part of one, and its places say nothing.
        let place_of_reset = reset.or(matches!(table.entries[..], [None, None, ..]).then_some(1));
        let first_line =
            place_of_reset.filter(|&place| place < 2 && table.has_exact_places && self.chip.has_nvic());
        for (index, entry) in table.entries.iter().enumerate() {
            let Some(id) = *entry else { continue };
            let function = self.function(id);
            if reset.is_some_and(|reset| table.entries[reset] == *entry) {
                vectors.reset.get_or_insert(id);
            } else if (!function.is_weak || function.body.is_some()) && !function.name.is_empty() {
                let by_place = first_line.and_then(|first| Line::of_vector(index + 1 - first));
                let line = match (by_place, self.line_named(&function.name)) {
                    (Some(by_place), Some(by_name)) if by_place != by_name => None,
                    (by_place, by_name) => by_place.or(by_name),
                };
                let lines = vectors.handlers.entry(id).or_default();
                if line.is_none() || !lines.contains(&line) {
                    lines.push(line);
                }
            }
        }
    }

    pub fn line_named(&self, name: &str) -> Option<Line> {
        let numbered = || self.program.machine_code.interrupt_numbers.get(stem(name)?).copied();
        exception_named(name).or_else(|| Line::of_number(numbered()?.into())).filter(|_| self.chip.has_nvic())
    }

    fn has_reserved_name(&self, id: FunctionId, function: &Function) -> bool {
        let name = function.name.as_str();
        // Programs give names of these forms to ordinary functions too, which they then call.
        let is_in_capitals = |stem: &str| !stem.contains(char::is_lowercase);
        let is_vendors = name.strip_suffix("_Handler").is_some_and(is_in_capitals) || name.ends_with("_isr");
        let is_left_to_hardware = || {
            self.chip.has_nvic()
                && function.is_external
                && !self.graph.is_named(id)
                && self.program.functions.iter().any(is_main)
        };
        function.signature.parameters.is_empty()
            && (name.ends_with("_IRQHandler")
                || exception_named(name).is_some()
                || self.line_named(name).is_some()
                || (is_vendors && is_left_to_hardware()))
    }

    /// Whether code that may run uses the register that locates the table, or stores a function at an address.
    fn may_reach_a_table(&self) -> bool {
        let is_register =
            |address: &Expr| self.chip.has_nvic() && constant_in(address) == Some(VECTOR_TABLE_OFFSET);
        let functions = (0..).map(FunctionId).zip(&self.program.functions);
        let used = functions.filter(|(id, function)| function.is_external || self.graph.is_named(*id));
        let mut bodies = used.filter_map(|(_, function)| function.body.as_deref());
        !self.program.target.linux
            && bodies.any(|body| {
                let mut is_read = false;
                walk(body, |expr| {
                    is_read |= matches!(expr, Expr::Load(access) if is_register(&access.address))
                });
                is_read || statements(body).any(|statement| {
                    matches!(statement, StatementKind::Store { access, value } if is_register(&access.address)
                            || (function_in(value).is_some() && constant_in(&access.address).is_some()))
                })
            })
    }
}

/// These are handlers whether there is a table or not: the toolchain's own table names them.
fn is_marked(function: &Function) -> bool {
    // Without its header, `ISR(vector) { ... }` defines a function of that name.
    function.is_interrupt || function.name.starts_with("__vector_") || function.name == "ISR"
}
