//! Addresses, and the loads and stores through them.
//!
//! An object is *exposed* if the program takes its address. A pointer of unknown origin may lead to any exposed object.

use bitan_circuits::{Bit, Word};
use bitan_frontend::ir::{Access, Expr, FunctionId, GlobalId, IntType, LocalId, Region, ScalarType, SiteId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use super::path::{Path, Value};
use super::{Translator, wrapped};
use crate::analysis::{AlarmKind, Read, Volatile};
use crate::confirm::Tap;
use crate::decide::goals::Event;
use crate::decide::survey::{Effects, is_own};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    Local {
        serial: u32,
        function: FunctionId,
        id: LocalId,
    },
    Global(GlobalId),
    Function(FunctionId),
    /// The aggregate that the latest call has returned.
    Result,
    /// All that lies around one pointer of unknown origin.
    Around(usize),
}

#[derive(Clone, Debug)]
pub struct Place {
    pub object: Object,
    /// Signed, and as wide as a pointer at most.
    pub offset: Word,
}

/// A pointer is a number like any other. This remembers how each was made.
#[derive(Debug, Default)]
pub struct Addresses {
    starts: FxHashMap<Object, Word>,
    places: FxHashMap<Word, Place>,
    /// The objects that a pointer with the bounds of a member has been made into.
    with_members: FxHashSet<Object>,
}

impl Translator<'_> {
    pub(super) fn local(&self, id: LocalId) -> Place {
        let frame = self.frame();
        Object::Local { serial: frame.serial, function: frame.function, id }.into()
    }

    pub(super) fn offset_type(&self) -> IntType {
        IntType { signed: true, ..self.int_type(ScalarType::Pointer) }
    }

    pub(super) fn place(&mut self, path: &mut Path, address: &Expr) -> Place {
        self.place_for(path, address, None)
    }

    /// `access` is the site of the access that the address is for.
    fn place_for(&mut self, path: &mut Path, address: &Expr, access: Option<SiteId>) -> Place {
        match address {
            Expr::Local(id) => self.local(*id),
            Expr::Global(id) => Object::Global(*id).into(),
            Expr::Function(id) => Object::Function(*id).into(),
            Expr::Bound { pointer, .. } => {
                let place = self.place_for(path, pointer, access);
                self.addresses.with_members.insert(place.object);
                place
            }
            Expr::Offset(operands) => {
                let (place, bytes) =
                    (self.place_for(path, &operands[0], access), self.eval(path, &operands[1]));
                let wraps = !self.circuit.fits(&bytes, self.offset_type().bits.into(), true);
                for site in access.into_iter().chain(operands[1].first_site()) {
                    self.check(path, site, AlarmKind::OutOfBounds, wraps);
                }
                Place {
                    offset: wrapped(&self.circuit.add(&place.offset, &bytes), self.offset_type()),
                    ..place
                }
            }
            _ => {
                let pointer = self.eval(path, address);
                self.place_of(&pointer)
            }
        }
    }

    pub(super) fn place_of(&mut self, pointer: &Word) -> Place {
        let Addresses { starts, places, .. } = &mut self.addresses;
        let unknown = || {
            let object = Object::Around(starts.len());
            starts.insert(object, pointer.clone());
            object.into()
        };
        places.entry(pointer.clone()).or_insert_with(unknown).clone()
    }

    pub(super) fn pointer_to(&mut self, place: Place) -> Word {
        let start = self
            .addresses
            .starts
            .get(&place.object)
            .cloned()
            .unwrap_or_else(|| self.any(ScalarType::Pointer));
        let pointer = wrapped(&self.circuit.add(&start, &place.offset), self.int_type(ScalarType::Pointer));
        self.addresses.starts.insert(place.object, start);
        self.addresses.places.entry(pointer.clone()).or_insert(place);
        pointer
    }

    pub(super) fn select_pointer(&mut self, test: Bit, if_true: &Word, if_false: &Word) -> Word {
        match (self.place_of(if_true), self.place_of(if_false)) {
            (a, b) if a.object == b.object && if_true != if_false => {
                self.pointer_to(Place { offset: self.circuit.select(test, &a.offset, &b.offset), ..a })
            }
            _ => self.circuit.select(test, if_true, if_false),
        }
    }

    /// Of an object that the program defines.
    pub(super) fn size_of(&self, object: Object) -> Option<u64> {
        match object {
            Object::Local { function, id, .. } => self.ground.subject.body(function).locals[id.index()].size,
            Object::Global(id) => {
                Some(&self.ground.subject.program.globals[id.index()]).filter(|it| is_own(it))?.size
            }
            _ => None,
        }
    }

    fn is_exposed(&self, object: Object) -> bool {
        match object {
            Object::Local { function, id, .. } => self.ground.survey.is_local_exposed(function, id),
            Object::Global(id) => self.ground.survey.is_global_exposed(id),
            Object::Result => false,
            Object::Function(_) | Object::Around(_) => true,
        }
    }

    /// Whether its bytes may be those of an exposed object with another name.
    fn is_alias(&self, object: Object) -> bool {
        match object {
            Object::Global(id) => !is_own(&self.ground.subject.program.globals[id.index()]),
            _ => matches!(object, Object::Function(_) | Object::Around(_)),
        }
    }

    fn is_constant(&self, id: GlobalId) -> bool {
        self.ground.subject.is_constant(self.ground.subject.global_block(id))
    }

    /// Whether only the code that is being translated can change it.
    fn is_followed(&self, object: Object) -> bool {
        let (is_alone, survey) = (!self.ground.subject.is_concurrent(), &self.ground.survey);
        match object {
            Object::Global(id) if self.is_constant(id) => true,
            _ if self.is_exposed(object) => is_alone && !survey.talks_to_devices,
            Object::Global(_) => is_alone,
            _ => true,
        }
    }

    /// The bytes from a place on, as a source for [`Translator::write`].
    pub(super) fn bytes_at(&mut self, path: &mut Path, place: Place, is_volatile: bool) -> (Contents, Word) {
        let contents = match place.object {
            object if is_volatile || !self.is_followed(object) => self.layers.unknown(Bit::FALSE),
            object => self.contents(path, object),
        };
        (contents, place.offset)
    }

    fn contents(&mut self, path: &mut Path, object: Object) -> Contents {
        let constant =
            if let Object::Global(id) = object { self.is_constant(id).then_some(id) } else { None };
        match constant {
            Some(id) => self.layers.initial(id),
            None => *path.memory.entry(object).or_insert_with(|| self.layers.unknown(Bit::FALSE)),
        }
    }

    pub(super) fn write(&mut self, path: &mut Path, place: &Place, size: Word, source: (Contents, Word)) {
        let below = self.contents(path, place.object);
        self.forget_object(path, place.object);
        path.memory.insert(place.object, self.layers.patched(below, &place.offset, size, source));
    }

    /// With every other name that its bytes may have.
    pub(super) fn forget_object(&self, path: &mut Path, object: Object) {
        path.memory.remove(&object);
        if self.is_alias(object) {
            path.memory.retain(|&other, _| !self.is_exposed(other));
        } else if self.is_exposed(object) {
            self.forget_foreign_memory(path);
        }
    }

    /// Forgets all that is not known as one of the program's own objects.
    pub(super) fn forget_foreign_memory(&self, path: &mut Path) {
        path.memory.retain(|&object, _| !self.is_alias(object));
    }

    pub(super) fn forget(&self, path: &mut Path, effects: &Effects) {
        let is_wide = effects.writes_through_pointers || effects.leaves_program || effects.has_assembly;
        let globals = &self.ground.subject.program.globals;
        effects.globals.iter().for_each(|&id| self.forget_object(path, Object::Global(id)));
        path.memory.retain(|&object, _| match object {
            Object::Global(id)
                if effects.has_assembly || effects.leaves_program && globals[id.index()].is_external =>
            {
                false
            }
            _ => !(is_wide && self.is_exposed(object)),
        });
    }

    pub(super) fn region(&mut self, path: &mut Path, region: &Region) -> (Contents, Word) {
        let place = self.place(path, &region.address);
        self.bytes_at(path, place, region.is_volatile)
    }

    /// The place of an access, which is checked, and the number of its bytes.
    fn locate(&mut self, path: &mut Path, access: &Access) -> (Place, usize) {
        let place = self.place_for(path, &access.address, Some(access.site));
        let first = access.bit_field.map_or(0, |field| usize::from(field.offset));
        let size = (first + usize::from(self.int_type(access.ty).bits)).div_ceil(8);
        if self.goal(access.site, Event::Fault(AlarmKind::OutOfBounds)).is_some() {
            let room =
                self.size_of(place.object).filter(|_| !self.addresses.with_members.contains(&place.object));
            let last = room.map(|room| i128::from(room) - size as i128);
            let is_inside = last.map_or(Bit::FALSE, |last| {
                self.circuit.is_between(&place.offset, &Word::int(0), &Word::int(last))
            });
            self.check(path, access.site, AlarmKind::OutOfBounds, !is_inside);
        }
        (place, size)
    }

    /// How many bits of the number that the bytes of an access spell lie below its value.
    fn bits_below(&self, access: &Access, size: usize) -> usize {
        let first = access.bit_field.map_or(0, |field| usize::from(field.offset));
        match self.ground.subject.program.target.big_endian {
            true => 8 * size - first - usize::from(self.int_type(access.ty).bits),
            false => first,
        }
    }

    pub(super) fn load(&mut self, path: &mut Path, access: &Access) -> Value {
        let (place, size) = self.locate(path, access);
        let is_private = matches!(place.object, Object::Local { .. }) && !self.is_exposed(place.object);
        let is_input =
            access.is_volatile && !(is_private && self.ground.subject.settings.volatile != Volatile::Any);
        let (contents, offset) = self.bytes_at(path, place, is_input || access.is_atomic);
        let Value { word, is_initialized } = self.layers.read(contents, &offset, size);
        let mut word = wrapped(&word.lowered(self.bits_below(access, size)), self.int_type(access.ty));
        let site = self.frame().site(access.site);
        if is_input {
            self.note_input(Tap::At(site), access.ty, &word, path.guard);
        } else if access.is_volatile {
            word = self.circuit.select(is_initialized, &word, &self.any(access.ty));
        }
        self.as_seen(path, Read::Memory(site, access.ty), access.ty, Value { word, is_initialized })
    }

    pub(super) fn store(&mut self, path: &mut Path, access: &Access, mut value: Value) {
        let (place, size) = self.locate(path, access);
        let (low, bits) = (self.bits_below(access, size), usize::from(self.int_type(access.ty).bits));
        if bits < 8 * size {
            let (contents, offset) = self.bytes_at(path, place.clone(), access.is_volatile);
            let old = self.layers.read(contents, &offset, size);
            let bit = |at| {
                if (low..low + bits).contains(&at) { value.word.bit(at - low) } else { old.word.bit(at) }
            };
            let is_initialized = self.circuit.and(old.is_initialized, value.is_initialized);
            value = Value { word: Word::unsigned((0..8 * size).map(bit)), is_initialized };
        }
        self.write_scalar(path, &place, size, &value);
    }

    pub(super) fn write_scalar(&mut self, path: &mut Path, place: &Place, size: usize, value: &Value) {
        let bytes = self.layers.scalar(value, size);
        self.write(path, place, Word::int(size as i128), (bytes, Word::int(0)));
    }
}

impl From<Object> for Place {
    fn from(object: Object) -> Place {
        Place { object, offset: Word::int(0) }
    }
}
