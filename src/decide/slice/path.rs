//! The executions that come to one place, and how those that come by several ways merge.

use std::collections::BTreeMap;

use bitan_circuits::{Bit, Word};
use bitan_frontend::ir::{RegisterId, ScalarType};

use super::Translator;
use super::access::Object;
use super::contents::Contents;

/// An integer, an address, or the encoding of a float.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    /// The bits of an uninitialised value are free.
    pub word: Word,
    /// False when in doubt.
    pub is_initialized: Bit,
}

impl From<Word> for Value {
    fn from(word: Word) -> Value {
        Value { word, is_initialized: Bit::TRUE }
    }
}

/// Nothing is known of a register or an object that is left out.
#[derive(Clone, Debug)]
pub struct Path {
    /// Whether the execution comes here. Those of different ways to one place exclude each other.
    pub guard: Bit,
    pub registers: BTreeMap<RegisterId, Value>,
    pub memory: BTreeMap<Object, Contents>,
}

impl Translator<'_> {
    pub(super) fn doubtful(&self, ty: ScalarType) -> Value {
        Value { word: self.any(ty), is_initialized: Bit::FALSE }
    }

    pub(super) fn fork(&mut self, path: &Path, condition: Bit) -> Path {
        self.work += (path.registers.len() + path.memory.len()) as u64 / 4;
        Path { guard: self.circuit.and(path.guard, condition), ..path.clone() }
    }

    /// `type_of` gives the type of each register that is still needed.
    pub(super) fn merge(
        &mut self,
        paths: Vec<Path>,
        type_of: impl Fn(RegisterId) -> Option<ScalarType>,
    ) -> Option<Path> {
        let mut paths = paths.into_iter().filter(|path| path.guard != Bit::FALSE).map(|mut path| {
            path.registers.retain(|&register, _| type_of(register).is_some());
            path
        });
        // The latest ways come from the innermost tests, so their guards rejoin first.
        let last = paths.next_back()?;
        Some(paths.rfold(last, |later, earlier| self.merge_two(earlier, later, &type_of)))
    }

    fn merge_two(&mut self, a: Path, b: Path, type_of: impl Fn(RegisterId) -> Option<ScalarType>) -> Path {
        let (test, guard) = (a.guard, self.circuit.rejoin(a.guard, b.guard));
        let registers = pair_up(a.registers, b.registers).map(|(register, sides)| {
            let ty = type_of(register).expect("the other registers have been dropped");
            let [a, b] = sides.map(|side| side.unwrap_or_else(|| self.doubtful(ty)));
            self.work += 1;
            let word = match ty {
                ScalarType::Pointer => self.select_pointer(test, &a.word, &b.word),
                _ => self.circuit.select(test, &a.word, &b.word),
            };
            (
                register,
                Value {
                    word,
                    is_initialized: self.circuit.select_bit(test, a.is_initialized, b.is_initialized),
                },
            )
        });
        let registers = registers.collect();
        let memory = pair_up(a.memory, b.memory).map(|(object, sides)| {
            let [a, b] = sides.map(|side| side.unwrap_or_else(|| self.layers.unknown(Bit::FALSE)));
            (object, self.layers.either(test, a, b))
        });
        Path { guard, registers, memory: memory.collect() }
    }
}

/// Each key of either map, with what each has for it.
fn pair_up<K: Ord, V>(a: BTreeMap<K, V>, b: BTreeMap<K, V>) -> impl Iterator<Item = (K, [Option<V>; 2])> {
    let mut pairs: BTreeMap<_, _> = a.into_iter().map(|(key, value)| (key, [Some(value), None])).collect();
    b.into_iter().for_each(|(key, value)| pairs.entry(key).or_insert([None, None])[1] = Some(value));
    pairs.into_iter()
}
