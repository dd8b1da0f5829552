//! What one way out of a call leaves behind, and how a caller takes it.
//!
//! Soundness contract: an effect holds for every caller that the inputs of its call cover. The bits that the call
//! never writes keep the caller's values, with their names and relations.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::inputs::{Input, grown};
use super::lifetime::{Names, renamed};
use super::{BlockSet, Inputs, Renaming, State, Widening};
use crate::context::Location;
use crate::env::Env;
use crate::store::{Block, BlockId, Cell, CellType, Life, Space};
use crate::value::{Scalar, Value};

/// It is anonymous, and in the callee's names.
#[derive(Debug)]
pub struct Effect {
    /// The blocks that the call may write, by name.
    blocks: Vec<Rc<Block>>,
    escaped: BlockSet,
    results: SmallVec<[Value; 2]>,
}

/// What becomes of a heap block that a call has and its caller lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// It is one more block of this allocation site.
    Single(u32),
    /// It joins the summary of this site.
    Summarized(u32),
    /// Its name means the same in the caller.
    AsItIs,
    /// It stands for locals, and a call leaves none behind.
    Never,
}

impl Effect {
    /// The first registers of `exit` hold the results.
    pub fn new(exit: &State, inputs: &Inputs, results: usize) -> Effect {
        let written = inputs.blocks.iter().filter(|input| !input.touch.written.is_empty());
        let result =
            |index| exit.registers.values.get(index).map_or(Value::Uninit, |value| exit.env.anonymous(value));
        // A call that lets a block escape looks into it. The others have escaped for some of the callers.
        let mut escaped = exit.escaped.clone();
        escaped.retain(|id| id.space() == Space::Function || inputs.find(id).is_some());
        Effect {
            blocks: written.filter_map(|input| exit.anonymous_block(input.id)).collect(),
            results: (0..results as u32).map(result).collect(),
            escaped,
        }
    }

    /// Makes it cover another effect of the same call. Returns whether it has grown.
    pub fn absorb(
        &mut self,
        other: Effect,
        (inputs, results): (&Inputs, &[(Location, CellType)]),
        env: &Env,
        widening: &mut Widening,
    ) -> bool {
        let mut has_grown = self.escaped.extend(&other.escaped);
        for ((known, new), &(location, ty)) in self.results.iter_mut().zip(&other.results).zip(results) {
            if let Some(merged) = env.grown((known, new), ty, location, Some(widening)) {
                (*known, has_grown) = (merged, true);
            }
        }
        for block in other.blocks {
            match self.blocks.binary_search_by_key(&block.id, |known| known.id) {
                Ok(index) => {
                    let written = &inputs.find(block.id).expect("inputs only grow").touch.written;
                    if let Some(merged) = grown(&self.blocks[index], &block, written, env, widening) {
                        (self.blocks[index], has_grown) = (merged, true);
                    }
                }
                Err(index) => {
                    self.blocks.insert(index, block);
                    has_grown = true;
                }
            }
        }
        has_grown
    }
}

/// From the callee's names to the caller's.
struct Homecoming<'a> {
    caller: State,
    renaming: &'a Renaming,
    /// The names of the blocks that are new to the caller.
    arrivals: Vec<(BlockId, BlockId)>,
}

impl Homecoming<'_> {
    /// The caller's blocks that a block of the callee stands for.
    fn blocks(&self, id: BlockId) -> Names {
        let mut blocks: Names = self.renaming.members(id).collect();
        let is_own = self.caller.peek(id).is_some() && !self.renaming.has_moved(id);
        blocks.extend(is_own.then_some(id));
        blocks
    }

    fn keeps_name(&self, id: BlockId) -> bool {
        self.caller.peek(id).is_some()
            && !self.renaming.has_moved(id)
            && self.renaming.members(id).next().is_none()
    }

    fn arrival(&self, id: BlockId) -> Option<BlockId> {
        self.arrivals.iter().find(|(own, _)| *own == id).map(|(_, name)| *name)
    }

    /// A heap block that has no name here is one of another caller.
    fn names(&self, id: BlockId) -> Option<Names> {
        let names = match id.space() {
            Space::Static | Space::Function | Space::Special => return None,
            Space::Stack => smallvec![self.renaming.members(id).next()?],
            Space::Heap | Space::Summary if self.keeps_name(id) => return None,
            Space::Heap | Space::Summary => self.blocks(id).into_iter().chain(self.arrival(id)).collect(),
        };
        (names[..] != [id]).then_some(names)
    }

    /// A pointer that is left without a target is in no execution, so any value covers it.
    fn value(&self, value: &Value) -> Option<Value> {
        let new = renamed(&self.caller.env, value, &|id| self.names(id))?;
        Some(if new.loose_set().is_some_and(Scalar::is_empty) { Value::int(0) } else { new })
    }

    fn block(&self, block: &Rc<Block>) -> Rc<Block> {
        self.caller.env.context.charge(block.contents.len() as u64 / 8);
        block.with_values(|value| self.value(value)).map_or_else(
            || block.clone(),
            |mut block| {
                block.recompute_stack_limit();
                Rc::new(block)
            },
        )
    }
}

impl State {
    /// Tells the recording that encloses a call what that call depends on.
    pub fn note_inputs(&self, inputs: &Inputs, renaming: &Renaming) {
        for Input { id, touch, .. } in inputs.blocks.iter().filter(|_| self.is_recorded()) {
            let own = Some(*id).filter(|&id| !renaming.has_moved(id));
            let members = renaming.members(*id);
            let own = own.filter(|id| id.space() != Space::Stack || members.clone().next().is_none());
            members.chain(own).for_each(|member| self.note_read_ranges(member, &touch.read));
        }
    }

    /// Applies an effect, and returns its results; `None` if no execution of this caller leaves that way.
    pub fn take_effect(
        &mut self,
        effect: &Effect,
        (inputs, renaming): (&Inputs, &Renaming),
        mut arrival: impl FnMut(BlockId) -> Arrival,
    ) -> Option<SmallVec<[Value; 2]>> {
        let mut home = Homecoming { caller: self.clone(), renaming, arrivals: Vec::new() };
        for block in &effect.blocks {
            let is_new = self.peek(block.id).is_none() || renaming.has_moved(block.id);
            let is_made = inputs.find(block.id).is_some_and(|input| input.block.is_none());
            if is_new
                && (block.id.space() == Space::Summary
                    || is_made && renaming.members(block.id).next().is_none())
            {
                let name = self.name_on_arrival(block, arrival(block.id), &home.arrivals);
                home.arrivals.extend(name.map(|name| (block.id, name)));
            }
        }
        let is_foreign = |value: &Value| {
            let own = renamed(&self.env, value, &|id| home.names(id));
            matches!(own, Some(Value::Set(set)) if set.is_empty())
        };
        if effect.results.iter().any(is_foreign) {
            return None;
        }
        self.env.context.charge(effect.blocks.len() as u64);
        for block in &effect.blocks {
            let input = inputs.find(block.id).expect("what is written is an input");
            home.blocks(block.id).into_iter().for_each(|id| self.take_writes(id, block, input, &home));
        }
        for block in &effect.blocks {
            if let Some(id) = home.arrival(block.id).filter(|&id| id != BlockId::DANGLING) {
                self.add(Block { id, ..Rc::unwrap_or_clone(home.block(block)) });
            }
        }
        for &id in effect.escaped.as_slice() {
            for name in
                home.names(id).unwrap_or(smallvec![id]).into_iter().filter(|&id| id != BlockId::DANGLING)
            {
                self.note_part(name, 0..0, false);
                self.escaped.insert(name);
            }
        }
        self.forget_outside_strings();
        Some(effect.results.iter().map(|value| home.value(value).unwrap_or_else(|| value.clone())).collect())
    }

    fn name_on_arrival(
        &self,
        block: &Block,
        arrival: Arrival,
        taken: &[(BlockId, BlockId)],
    ) -> Option<BlockId> {
        Some(match arrival {
            Arrival::Never => return None,
            Arrival::AsItIs => block.id,
            // Other tasks know it by this name.
            _ if block.is_shared => block.id,
            _ if block.life == Life::Freed => BlockId::DANGLING,
            Arrival::Single(site) if block.id.is_single() => {
                self.free_name(site, |id| taken.iter().any(|(_, name)| *name == id))
            }
            Arrival::Single(site) | Arrival::Summarized(site) => self.env.context.summary_block(site),
        })
    }

    /// Gives the block `id` the bits that a call may have written to `exit`, which stands for it.
    fn take_writes(&mut self, id: BlockId, exit: &Rc<Block>, input: &Input, home: &Homecoming) {
        let own = home.caller.peek(id).expect("the caller has the block");
        let size = if id.is_single() { &own.size } else { &exit.size }.clone();
        if input.touch.written.is_whole() {
            let block = home.block(exit);
            let is_same = block.id == id && block.size.is_identical(&size);
            return self.put(
                id,
                Some(if is_same { block } else { Rc::new(Block { id, size, ..Block::clone(&block) }) }),
            );
        }
        for range in input.touch.written.below(own.extent().min(exit.extent())) {
            let mut cells = exit.contents.extract(&self.env, range.clone());
            for cell in &mut cells {
                cell.value = self.env.anonymous(&cell.value);
                cell.value = home.value(&cell.value).unwrap_or_else(|| cell.value.clone());
            }
            self.env.context.charge(1 + cells.len() as u64 / 2);
            let is_same = |(a, b): (&Cell, &Cell)| {
                (a.start, a.count, a.ty) == (b.start, b.count, b.ty) && a.value.is_identical(&b.value)
            };
            // The block stays shared with other states if its description is the same.
            if !own.has_notes() && own.cells_from(range.start).zip(&cells).all(is_same) {
                self.note_part(id, range, true);
                self.recent.forget(id);
                self.pointees.forget(id, false);
                continue;
            }
            self.write_part(id, range.clone(), |block, env| {
                cells.iter().for_each(|cell| block.note_stored(&cell.value));
                block.note_overwritten(range.start, range.end);
                block.contents.overwrite(env, cells);
            });
        }
        if exit.has_notes() && input.touch.read.is_whole() && own.life == exit.life {
            let notes = home.block(exit);
            self.redescribe(id, |block, _| {
                let (contents, stack_limit) =
                    (block.contents.clone(), block.stack_limit.max(notes.stack_limit));
                *block = Block { id, size: own.size.clone(), contents, stack_limit, ..Block::clone(&notes) };
            });
        }
    }
}
