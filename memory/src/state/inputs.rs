//! What the callers of one context have in common: their arguments, and the bits of memory that the call touches.
//!
//! Soundness contract: a run from a state that has adopted the inputs, and whose footprint they include, covers
//! the call from every state that they absorb without growing.

use std::rc::Rc;

use super::footprint::Touch;
use super::ranges::{Ranges, WHOLE};
use super::{BlockSet, Blocks, Footprint, State, Widening};
use crate::context::Location;
use crate::env::Env;
use crate::store::{Block, BlockId, CellType, Merger, Space, apply};
use crate::value::Value;

#[derive(Debug)]
pub struct Inputs {
    arguments: Vec<Value>,
    /// Sorted by name.
    pub(super) blocks: Vec<Input>,
    escaped: BlockSet,
    /// Heap blocks of earlier callers, for joined pointers to lead to.
    heap: Blocks,
}

#[derive(Debug)]
pub(super) struct Input {
    pub id: BlockId,
    /// Anonymous. Its cells mean nothing outside the bits that are read, which include those that are written.
    pub block: Option<Rc<Block>>,
    pub touch: Touch,
}

/// Whether `outer` covers `inner` in all but their cells, and these are laid over the same bits.
fn covers_header(outer: &Block, inner: &Block, env: &Env) -> bool {
    (outer.life, outer.is_shared, outer.extent()) == (inner.life, inner.is_shared, inner.extent())
        && !outer.has_notes()
        && (outer.size.is_identical(&inner.size) || env.int(&inner.size).is_subset(&env.int(&outer.size)))
}

/// An anonymous block that covers `old` and `new` in these bits; `None` when `old` does.
pub(super) fn grown(
    old: &Rc<Block>,
    new: &Rc<Block>,
    bits: &Ranges,
    env: &Env,
    widening: &mut Widening,
) -> Option<Rc<Block>> {
    if Rc::ptr_eq(old, new) {
        return None;
    }
    let mut merger = Merger { widening: Some(widening), ..Merger::new(env, env) };
    if bits.is_whole() || !covers_header(old, new, env) {
        return merger.block(old, new).filter(|_| merger.has_grown).map(Rc::new);
    }
    let mut edits = Vec::new();
    for unshared in old.contents.unshared_ranges(&new.contents) {
        for range in bits.below(unshared.end).filter(|range| range.end > unshared.start) {
            let range = range.start.max(unshared.start)..range.end;
            env.context.charge(1);
            merger.cells(old.id, old.cells_from(range.start), new.cells_from(range.start), range, &mut edits);
        }
    }
    merger.has_grown.then(|| {
        let mut merged = Block::clone(old);
        edits.iter().for_each(|cell| merged.note_stored(&cell.value));
        apply(&mut merged, env, edits);
        Rc::new(merged)
    })
}

impl Input {
    /// A block that is `own` wherever the call does not look. The input must have absorbed `own`.
    fn laid_over(&self, own: Option<&Rc<Block>>, env: &Env) -> Option<Rc<Block>> {
        let input = self.block.as_ref()?;
        let is_part = |own: &&Rc<Block>| {
            !Rc::ptr_eq(own, input) && !self.touch.read.is_whole() && covers_header(input, own, env)
        };
        let Some(own) = own.filter(is_part) else { return Some(input.clone()) };
        let mut block = Block { size: input.size.clone(), ..Block::clone(own) };
        for range in self.touch.read.below(input.extent()) {
            let mut cells = input.contents.extract(env, range);
            for cell in &mut cells {
                cell.value = env.anonymous(&cell.value);
                block.note_stored(&cell.value);
            }
            block.contents.overwrite(env, cells);
        }
        Some(Rc::new(block))
    }
}

impl Inputs {
    /// Those of a call that has not run yet. In every state at an entry, the registers hold the arguments.
    pub fn new(entry: &State, arguments: usize) -> Inputs {
        let argument = |index| entry.registers.values.get(index).cloned().unwrap_or_default();
        Inputs {
            arguments: (0..arguments as u32).map(argument).collect(),
            blocks: Vec::new(),
            escaped: entry.escaped.clone(),
            heap: Blocks::default(),
        }
    }

    pub(super) fn find(&self, id: BlockId) -> Option<&Input> {
        self.blocks.binary_search_by_key(&id, |input| input.id).ok().map(|index| &self.blocks[index])
    }

    /// A block that is not static may be one of an object that has another name.
    pub fn may_write(&self, object: BlockId) -> bool {
        let is_object =
            |id: BlockId| id == object || (id.space() != Space::Static && object.space() != Space::Static);
        self.blocks.iter().any(|input| !input.touch.written.is_empty() && is_object(input.id))
    }

    /// Makes the inputs cover a state. Returns whether they have grown.
    pub fn absorb(
        &mut self,
        entry: &State,
        parameters: &[(Location, CellType)],
        widening: &mut Widening,
    ) -> bool {
        let (env, mut has_grown) = (&entry.env, self.escaped.extend(&entry.escaped));
        for ((index, known), &(location, ty)) in (0..).zip(&mut self.arguments).zip(parameters) {
            let given = entry.registers.values.get(index).unwrap_or(&Value::Uninit);
            if let Some(merged) = env.grown((known, given), ty, location, Some(widening)) {
                (*known, has_grown) = (merged, true);
            }
        }
        env.context.charge(self.blocks.len() as u64 / 8);
        for input in &mut self.blocks {
            // A caller that lacks a block has no pointer to it.
            let merged = match (&input.block, entry.peek(input.id)) {
                (Some(known), Some(given)) => grown(known, given, &input.touch.read, env, widening),
                (None, Some(_)) => entry.anonymous_block(input.id),
                (_, None) => None,
            };
            if merged.is_some() {
                (input.block, has_grown) = (merged, true);
            }
        }
        if has_grown {
            widening.next_round();
            self.keep_heap(entry);
        }
        has_grown
    }

    fn keep_heap(&mut self, entry: &State) {
        let mut new = Vec::new();
        entry.blocks[2].for_each_unshared(&self.heap, |index, block, known| {
            new.extend(block.as_ref().filter(|_| known.is_none()).map(|block| (index, block.id)));
        });
        new.into_iter().for_each(|(index, id)| *self.heap.get_mut(index) = entry.anonymous_block(id));
    }

    /// Adds what a run from `entry` to `exits` has touched, but for the stack blocks with indices in `own_stack`.
    /// Returns whether any of it is new.
    pub fn include(
        &mut self,
        footprint: Footprint,
        (entry, exits): (&State, &[&State]),
        own_stack: std::ops::Range<u32>,
    ) -> bool {
        let (env, known, mut has_grown) = (&entry.env, self.blocks.len(), false);
        self.keep_heap(entry);
        for (id, mut touch) in footprint.0 {
            if id.space() == Space::Stack && own_stack.contains(&id.index()) {
                continue;
            }
            let has_notes = |state: &&State| state.peek(id).is_some_and(|block| block.has_notes());
            if [entry].iter().chain(exits).any(has_notes) {
                touch.read.insert(WHOLE);
            }
            let Ok(index) = self.blocks[..known].binary_search_by_key(&id, |input| input.id) else {
                touch.read.extend(&touch.written);
                self.blocks.push(Input { id, block: entry.anonymous_block(id), touch });
                has_grown = true;
                continue;
            };
            let input = &mut self.blocks[index];
            let mut read = input.touch.read.clone();
            has_grown |= input.touch.written.extend(&touch.written);
            if read.extend(&touch.read) | read.extend(&input.touch.written) {
                // A recursive call may have added to the input since the run began.
                input.block = match (&input.block, entry.anonymous_block(id)) {
                    (Some(known), Some(own)) if !covers_header(known, &own, env) => {
                        env.grown_block(known, &own, None).map(Rc::new).or(Some(known.clone()))
                    }
                    (_, own) => input.laid_over(own.as_ref(), env).or(own),
                };
                (input.touch.read, has_grown) = (read, true);
            }
        }
        self.blocks.sort_by_key(|input| input.id);
        has_grown
    }
}

impl State {
    /// Drops the names in a long array of like values that a call reads, which makes it a few runs. Otherwise
    /// every later call would compare it cell by cell.
    pub fn condense(&mut self, inputs: &Inputs) {
        const FEWEST_CELLS: usize = 64;
        if self.env.is_relational() {
            return;
        }
        for Input { id, block: input, .. } in
            inputs.blocks.iter().filter(|input| input.id.space() != Space::Stack)
        {
            let cells = self.peek(*id).map_or(0, |block| block.contents.len());
            let is_short = |block: &Rc<Block>| 4 * block.contents.len() <= cells;
            if cells >= FEWEST_CELLS
                && input.as_ref().is_some_and(is_short)
                && let Some(block) = self.anonymous_block(*id).filter(is_short)
            {
                *self.slot(*id) = Some(block);
            }
        }
    }

    /// Takes the values of inputs that have absorbed this state.
    pub fn adopt(&mut self, inputs: &Inputs) {
        (0..).zip(&inputs.arguments).for_each(|(index, value)| self.set_register(index, value.clone()));
        self.escaped = inputs.escaped.clone();
        let mut blocks: Vec<Rc<Block>> = Vec::new();
        inputs.heap.for_each_unshared(&self.blocks[2], |_, block, own| {
            let is_taken = |block: &Rc<Block>| own.is_none() && inputs.find(block.id).is_none();
            blocks.extend(block.clone().filter(is_taken));
        });
        blocks
            .extend(inputs.blocks.iter().filter_map(|input| input.laid_over(self.peek(input.id), &self.env)));
        self.unrecorded(|state| blocks.into_iter().for_each(|block| state.put(block.id, Some(block))));
    }
}
