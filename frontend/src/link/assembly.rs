//! Resolves the symbols of assembly, against other assembly and against the linked C program.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::module::Address;
use crate::assembly::{Listing, Piece};
use crate::ir::{Function, FunctionId, Program, Routine, RoutineCall, Signature, Table};

/// How many aliases may lead to a symbol.
const LONGEST_CHAIN: usize = 16;
/// What the start-up code of C libraries is called. It calls `main`, and C seldom declares it.
pub const RUNTIME_STARTS: [&str; 7] =
    ["_start", "__main", "__cmain", "__rt_entry", "__iar_program_start", "_mainCRTStartup", "_c_int00"];

/// The C symbols that assembly can name, each with whether it is weak.
pub(super) type Names = FxHashMap<String, (Address, bool)>;

/// A listing and one of its pieces.
type Place = (usize, usize);
/// From one line to another, each as its piece and its position there.
type Jump = ((Place, usize), (Place, usize));

#[derive(Clone, Copy)]
enum Meaning {
    C(Address),
    Piece(Place),
}

struct Resolver<'a> {
    listings: &'a [Listing],
    names: &'a Names,
    /// For each listing.
    labels: Vec<FxHashMap<&'a str, usize>>,
    /// The listing whose definition of a name counts, and whether that is weak.
    exports: BTreeMap<&'a str, (usize, bool)>,
    program: &'a mut Program,
    functions: BTreeMap<Place, FunctionId>,
}

/// Gives the program its routines and tables. A routine that C does not declare becomes a new function.
pub(super) fn link(listings: &[Listing], names: &Names, program: &mut Program) {
    let labels = listings.iter().map(|listing| {
        listing.pieces.iter().enumerate().map(|(index, piece)| (&*piece.label, index)).rev().collect()
    });
    let (exports, functions) = Default::default();
    let mut resolver = Resolver { listings, names, labels: labels.collect(), exports, program, functions };
    resolver.find_exports();
    let tables = resolver.tables();
    let mut entries: BTreeMap<FunctionId, Place> =
        resolver.functions.iter().map(|(at, id)| (*id, *at)).collect();
    for (name, (listing, _)) in resolver.exports.clone() {
        let Some(Meaning::Piece(place)) = resolver.meaning(listing, name) else { continue };
        match names.get(name) {
            Some((Address::Function(id), _)) => drop(entries.insert(*id, place)),
            // It may be a handler by its name, or the start of a program without a table.
            None if resolver.is_code(place) && !resolver.functions.contains_key(&place) => {
                entries.insert(resolver.function_at(place, name), place);
            }
            _ => {}
        }
    }
    let routines = entries.into_iter().map(|(function, place)| resolver.routine(function, place)).collect();
    (program.machine_code.routines, program.machine_code.tables) = (routines, tables);
    for routine in &program.machine_code.routines {
        let function = &mut program.functions[routine.function.index()];
        (function.body, function.is_weak) = (None, false);
    }
}

impl<'a> Resolver<'a> {
    fn piece(&self, (listing, index): Place) -> &'a Piece {
        &self.listings[listing].pieces[index]
    }

    fn aliases(&self, listing: usize, name: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        let aliases = self.listings[listing].aliases.iter();
        aliases.filter(move |(alias, _)| alias == name).map(|(_, target)| &**target)
    }

    fn find_exports(&mut self) {
        for (index, listing) in self.listings.iter().enumerate() {
            for name in listing.exports.iter().map(|export| &*export.name) {
                let is_weak = listing.exports.iter().any(|export| export.is_weak && export.name == name);
                let is_defined =
                    self.labels[index].contains_key(name) || self.aliases(index, name).next().is_some();
                let yields_to_c = self.names.get(name).is_some_and(|&(address, is_weak_in_c)| {
                    self.is_defined(address) && (is_weak || !is_weak_in_c)
                });
                if is_defined
                    && !yields_to_c
                    && self.exports.get(name).is_none_or(|known| known.1 && !is_weak)
                {
                    self.exports.insert(name, (index, is_weak));
                }
            }
        }
    }

    fn is_defined(&self, address: Address) -> bool {
        match address {
            Address::Function(id) => self.program.functions[id.index()].body.is_some(),
            Address::Global(id) => self.program.globals[id.index()].initializer.is_some(),
        }
    }

    fn meaning(&self, mut listing: usize, mut name: &'a str) -> Option<Meaning> {
        for _ in 0..LONGEST_CHAIN {
            let is_local = !self.listings[listing].exports.iter().any(|export| export.name == name)
                && (self.labels[listing].contains_key(name) || self.aliases(listing, name).next().is_some());
            if !is_local {
                match self.exports.get(name) {
                    Some(&(exporter, _)) => listing = exporter,
                    None => return self.names.get(name).map(|&(address, _)| Meaning::C(address)),
                }
            }
            if let Some(&index) = self.labels[listing].get(name) {
                return Some(Meaning::Piece((listing, index)));
            }
            name = self.aliases(listing, name).next()?;
        }
        None
    }

    /// A piece, and those that it runs on into.
    fn run_from(&self, (listing, first): Place) -> impl Iterator<Item = Place> + use<'a> {
        let pieces = &self.listings[listing].pieces;
        let last = (first..pieces.len()).find(|&index| !pieces[index].continues).unwrap_or(pieces.len() - 1);
        (first..=last).map(move |index| (listing, index))
    }

    fn is_code(&self, place: Place) -> bool {
        let mut pieces = self.run_from(place).map(|place| self.piece(place));
        let first = pieces.find(|piece| !piece.instructions.is_empty() || !piece.words.is_empty());
        first.is_some_and(|piece| !piece.instructions.is_empty())
    }

    fn add_function(&mut self, name: &str, piece: &Piece) -> FunctionId {
        let signature = Signature {
            parameters: Vec::new(),
            result: None,
            is_variadic: false,
            has_parameter_types: false,
        };
        self.program.functions.push(Function::declared(name.into(), piece.span, signature));
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    fn function_at(&mut self, place: Place, name: &str) -> FunctionId {
        // Labels that follow each other name one routine.
        let place = self.run_from(place).find(|&at| !self.piece(at).instructions.is_empty()).unwrap_or(place);
        if let Some(&known) = self.functions.get(&place) {
            return known;
        }
        let id = self.add_function(name, self.piece(place));
        self.functions.insert(place, id);
        id
    }

    fn runtime_start(&mut self, name: &str, piece: &Piece) -> Option<FunctionId> {
        RUNTIME_STARTS.contains(&name).then_some(())?;
        let known = self.program.functions.iter().position(|function| function.name == name);
        Some(known.map_or_else(|| self.add_function(name, piece), |index| FunctionId(index as u32)))
    }

    fn entry(&mut self, place: Place, name: &'a str) -> Option<FunctionId> {
        match self.meaning(place.0, name) {
            Some(Meaning::C(Address::Function(id))) => Some(id),
            Some(Meaning::Piece(target)) if self.is_code(target) => Some(self.function_at(target, name)),
            Some(_) => None,
            None => self.runtime_start(name, self.piece(place)),
        }
    }

    /// Each run of words outside code. In a section for vectors, jumps are words too.
    fn tables(&mut self) -> Vec<Table> {
        let mut tables = Vec::new();
        for (listing, Listing { pieces, .. }) in self.listings.iter().enumerate() {
            let mut open: Option<Table> = None;
            for (index, piece) in pieces.iter().enumerate() {
                let is_for_vectors = Table::is_section_for_vectors(&piece.section);
                let is_data = piece.instructions.is_empty();
                let is_jumps = is_for_vectors && piece.words.len() >= piece.instructions.len();
                let global = match self.names.get(&piece.label) {
                    Some(&(Address::Global(id), _)) => Some(id),
                    _ => None,
                };
                let goes_on =
                    is_for_vectors && open.as_ref().is_some_and(|open| open.section == piece.section);
                if !(goes_on && (is_data || is_jumps))
                    || open.as_ref().is_some_and(|open| open.entries.is_empty())
                {
                    tables.extend(open.take());
                }
                if is_data || is_jumps {
                    let (name, section) = (piece.label.clone(), piece.section.clone());
                    let table = Table { name, section, global, entries: Vec::new(), has_exact_places: true };
                    let table = open.get_or_insert(table);
                    table.has_exact_places &= !piece.is_irregular;
                    for word in &piece.words {
                        table.entries.push(word.as_ref().and_then(|name| self.entry((listing, index), name)));
                    }
                }
            }
            tables.extend(open);
        }
        tables.retain(|table| table.entries.iter().any(Option::is_some));
        tables
    }

    /// What a name may stand for. An alias of an expression names each symbol in that.
    fn meanings(&self, listing: usize, name: &'a str) -> Vec<Meaning> {
        let names = self.aliases(listing, name).skip(1).chain([name]);
        names.filter_map(|name| self.meaning(listing, name)).collect()
    }

    fn reach(&self, start: Place) -> BTreeSet<Place> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(next) = pending.pop() {
            for place in self.run_from(next).filter(|&place| reached.insert(place)) {
                let mentions = self.piece(place).mentions.iter();
                for meaning in mentions.flat_map(|mention| self.meanings(place.0, &mention.name)) {
                    pending.extend(if let Meaning::Piece(target) = meaning { Some(target) } else { None });
                }
            }
        }
        reached
    }

    fn routine(&mut self, function: FunctionId, start: Place) -> Routine {
        let (calls, globals, instructions) = Default::default();
        let mut routine = Routine { function, calls, globals, calls_unknown: false, instructions };
        // Each mention has a position, of which a piece's own comes first.
        let (mut jumps, mut positions) = (Vec::new(), Vec::new());
        let line: Vec<Place> = self.run_from(start).collect();
        for place in self.reach(start) {
            let piece = self.piece(place);
            routine.instructions.extend(piece.instructions.iter().flat_map(|line| [line, "\n"]));
            for (position, mention) in (1..).map(|index| (place, index)).zip(&piece.mentions) {
                let mut meanings = self.meanings(place.0, &mention.name);
                if meanings.is_empty() {
                    let start = self.runtime_start(&mention.name, piece);
                    meanings.extend(start.map(|id| Meaning::C(Address::Function(id))));
                    routine.calls_unknown |= start.is_none() && mention.is_call && mention.name.len() > 3;
                }
                for meaning in meanings {
                    match meaning {
                        Meaning::Piece(target) => {
                            jumps.push((position, (target, 0)));
                            let declared = self.names.get(&self.piece(target).label);
                            routine.globals.extend(declared.and_then(|(address, _)| address.as_global()));
                        }
                        Meaning::C(Address::Global(id)) => routine.globals.push(id),
                        Meaning::C(Address::Function(function)) => {
                            routine.calls.push(RoutineCall { function, is_once: mention.is_call });
                            positions.push(position);
                        }
                    }
                }
            }
        }
        let last = positions.last().copied();
        for (call, &position) in routine.calls.iter_mut().zip(&positions) {
            let skips = |&(from, to): &(_, _)| from < position && position < to && Some(to) < last;
            let repeats = |&(from, to): &(_, _)| to < position && position < from;
            let is_on_the_way = line.contains(&position.0) || self.is_one_stretch(start, position.0, &jumps);
            call.is_once &= is_on_the_way && !jumps.iter().any(|jump| skips(jump) || repeats(jump));
        }
        routine.globals.sort_unstable();
        routine.globals.dedup();
        routine
    }

    /// Whether the text from `start` to `end` is one stretch of one section, with no subroutine in it.
    fn is_one_stretch(&self, start: Place, end: Place, jumps: &[Jump]) -> bool {
        let is_inside = |place: Place| (start..=end).contains(&place);
        let is_one_section =
            start.0 == end.0 && (start.1..=end.1).all(|at| !self.piece((start.0, at)).label.is_empty());
        let is_subroutine = |&((from, index), (to, _)): &((Place, usize), (Place, usize))| {
            is_inside(to) && self.piece(from).mentions[index - 1].is_call && self.piece(from).continues
        };
        start <= end && is_one_section && !jumps.iter().any(is_subroutine)
    }
}
