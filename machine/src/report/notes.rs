//! Puts into words what was not resolved, and what was assumed.

use std::collections::{BTreeMap, BTreeSet};

use super::some_of;
use super::stack::Unresolved;
use crate::depth::handler_entry;
use crate::engine::record::Note;
use crate::engine::{Engine, Program};
use crate::image::{Image, Processor};

pub struct Notes {
    pub unresolved: Vec<Unresolved>,
    pub assumptions: Vec<String>,
}

impl Notes {
    pub fn new(engine: &Engine, program: &Program) -> Notes {
        let contexts = engine.contexts.borrow();
        let mut places: BTreeMap<Note, BTreeSet<u64>> = BTreeMap::new();
        for &(note, address) in program.reached.iter().flat_map(|&id| &contexts[id].record.notes) {
            places.entry(note).or_default().insert(address);
        }
        let image = engine.algebra.image;
        let all = places
            .iter()
            .flat_map(|(&note, addresses)| addresses.iter().map(move |&address| (note, address)));
        let mut unresolved: Vec<Unresolved> =
            all.filter_map(|(note, address)| gap(image, note, address)).collect();
        let general = |message: String| Unresolved { message, place: None, source: None, entry: None };
        let vectors = program.unresolved_vectors.iter();
        unresolved
            .extend(vectors.map(|vector| general(format!("the handler of vector {vector} is not known"))));
        if program.lacks_vector_table {
            unresolved.push(general("interrupts are enabled, but the file has no vector table".into()));
        }
        if engine.is_exhausted() {
            unresolved.push(general("the analysis has reached its limit of work".into()));
        }
        let mut assumptions = standing(engine, program);
        assumptions.extend(places.iter().filter_map(|(&note, addresses)| assumption(image, note, addresses)));
        Notes { unresolved, assumptions }
    }
}

fn gap(image: &Image, note: Note, address: u64) -> Option<Unresolved> {
    let (place, function) = (image.place(address), image.function_name(address));
    let targets = || Some(format!("[stack.calls]\n\"{place}\" = [\"FUNCTION\", ...]"));
    let (message, entry) = match note {
        Note::UnresolvedCall => ("the targets of this call are not known", targets()),
        Note::UnresolvedJump => ("the targets of this jump are not known", targets()),
        Note::UnresolvedStackPointer => {
            ("the stack pointer is not bounded here", Some(format!("[stack.frames]\n\"{function}\" = BYTES")))
        }
        Note::UnresolvedTask => {
            ("the function of this task is not known", Some("[stack.tasks]\nFUNCTION = BYTES".into()))
        }
        Note::UnresolvedVectorTable => ("the vector table is moved to an address that is not known", None),
        Note::UnknownInstruction if image.code(address).is_none() => (
            "execution leaves the file's code for this address",
            Some(format!("[stack.calls]\n\"{address:#x}\" = []")),
        ),
        Note::UnknownInstruction => ("execution gets to an instruction that bitan does not know", None),
        _ => return None,
    };
    Some(Unresolved { message: message.into(), place: Some(place), source: image.line(address), entry })
}

fn assumption(image: &Image, note: Note, addresses: &BTreeSet<u64>) -> Option<String> {
    let functions = some_of(addresses.iter().map(|&address| image.function_name(address)));
    let places = some_of(addresses.iter().map(|&address| image.place(address)));
    Some(match note {
        Note::UnplacedStore => format!(
            "The stores whose addresses are not bounded stay in their objects, and miss return addresses, saved registers and the interrupt masks: in {functions}."
        ),
        Note::LikelyTargets => format!(
            "No store with an unknown address, and no half-finished one, changes the pointers used at {places}."
        ),
        Note::NullCall => format!("No null pointer is called at {places}."),
        Note::AnnotatedCall => format!("`stack.calls` has all the targets at {places}."),
        Note::ProvedCall => {
            format!("The file was built from these sources, which give the targets at {places}.")
        }
        Note::AnnotatedFrame => format!("`stack.frames` holds for {functions}."),
        Note::ExternalCall => {
            let names = some_of(addresses.iter().filter_map(|&slot| image.import_at(slot)).map(String::from));
            format!(
                "The stack that functions outside the file use is not counted, and they call nothing in it: {names}."
            )
        }
        Note::SystemCall => {
            format!("The supervisor or system calls in {functions} keep the calling convention.")
        }
        Note::ZeroRegister => format!("`r1` is zero again after the calls in {functions}."),
        Note::TaskSwitch => {
            format!("Tasks are started and switched in {functions}, and each goes on with its own registers.")
        }
        _ => return None,
    })
}

/// What is assumed of every program for this processor.
fn standing(engine: &Engine, program: &Program) -> Vec<String> {
    let (image, chip) = (engine.algebra.image, engine.chip);
    let mut assumptions = vec![
        "Code and constants never change, and data has its initial values before it is used.".to_owned(),
    ];
    match image.processor {
        Processor::X86 { .. } => assumptions.push("No signal handler runs, there is one thread, and the red zone below the stack pointer is not counted.".into()),
        Processor::Avr { .. } => assumptions.push("The program starts from a reset, and no interrupt comes that has no handler.".into()),
        _ => assumptions.push("The program starts from a reset, no fault occurs, and no device writes to memory unless it is given the address.".into()),
    }
    if matches!(image.processor, Processor::Avr { .. }) {
        let name = |source| handler_entry(engine, source).map(|entry| image.function_name(entry));
        let ungated = some_of(chip.sources.iter().filter(|source| !source.has_enable_bit()).filter_map(name));
        if !ungated.is_empty() {
            assumptions.push(format!(
                "No enable bit is known for {ungated}, so only the global flag keeps them out."
            ));
        }
        let is_idle = |source: &&crate::chip::Source| {
            program.handlers.keys().all(|(vector, _)| *vector != source.vector)
        };
        let idle = some_of(chip.sources.iter().filter(is_idle).filter_map(name));
        if !idle.is_empty() {
            assumptions.push(format!("These handlers are never enabled, and are not counted: {idle}."));
        }
    }
    assumptions
}
