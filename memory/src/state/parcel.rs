//! Static blocks without terms, in a form that can go to another thread or outlast a pass.
//!
//! Soundness contract: a parcel covers the block that it was packed from, and means the same in every state.

use std::rc::Rc;

use bitan_domains::{Float, Int};
use smallvec::SmallVec;

use super::{State, Widening};
use crate::env::Env;
use crate::store::{Block, BlockId, Cell, CellType, Contents, Life, Merger, Space, Terminator, covers};
use crate::value::{Pointer, Scalar, Value};

#[derive(Debug, PartialEq, Eq)]
pub struct Parcel {
    id: BlockId,
    /// In bytes.
    size: u64,
    is_read_only: bool,
    is_literal: bool,
    terminator: Option<Box<Terminator>>,
    cells: SmallVec<[Packed; 1]>,
    /// The blocks that its pointers lead to, sorted.
    targets: Box<[BlockId]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Packed {
    count: u64,
    ty: CellType,
    may_be_uninit: bool,
    content: Content,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Nothing,
    Unknown,
    Int(Int),
    Float(Float),
    Address(BlockId, i64),
    Pointer(Box<Pointer>),
}

impl Packed {
    fn new(cell: &Cell, env: &Env) -> Option<Packed> {
        let content = match cell.value.initialized() {
            None => Content::Nothing,
            Some(Value::Unknown) => Content::Unknown,
            Some(value) => match env.set(value) {
                Scalar::Int(int) => Content::Int(int.clone()),
                Scalar::Float(float) => Content::Float(float.clone()),
                Scalar::Address(block, offset) => Content::Address(*block, *offset),
                Scalar::Pointer(pointer) => Content::Pointer(Box::new(Pointer::clone(pointer))),
                Scalar::Wrapped(_) => return None,
            },
        };
        Some(Packed { count: cell.count, ty: cell.ty, may_be_uninit: cell.value.may_be_uninit(), content })
    }

    fn value(&self) -> Value {
        let value = match &self.content {
            Content::Nothing => Value::Uninit,
            Content::Unknown => Value::Unknown,
            Content::Int(int) => int.clone().into(),
            Content::Float(float) => float.clone().into(),
            Content::Address(block, offset) => Value::address(*block, *offset),
            Content::Pointer(pointer) => Value::Set(Scalar::Pointer(Rc::new(Pointer::clone(pointer)))),
        };
        value.or_uninit(self.may_be_uninit)
    }
}

impl Parcel {
    pub fn id(&self) -> BlockId {
        self.id
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn targets(&self) -> &[BlockId] {
        &self.targets
    }

    pub fn to_block(&self) -> Block {
        let cells = self.cells.iter().scan(0, |start, packed| {
            let cell = Cell { start: *start, count: packed.count, ty: packed.ty, value: packed.value() };
            *start = cell.end();
            Some(cell)
        });
        let mut block = Block {
            id: self.id,
            size: Value::int(self.size.into()),
            life: Life::Live,
            is_read_only: self.is_read_only,
            is_literal: self.is_literal,
            is_shared: false,
            terminator: self.terminator.as_deref().copied(),
            segment: None,
            marks: Default::default(),
            stack_limit: 0,
            contents: Contents::from_cells(cells),
        };
        if !self.targets.is_empty() {
            block.recompute_stack_limit();
        }
        block
    }

    /// `rename` keeps the order of blocks. `None` if it has no name for one.
    pub fn renamed(&self, rename: impl Fn(BlockId) -> Option<BlockId>) -> Option<Parcel> {
        let mut cells = self.cells.clone();
        for cell in &mut cells {
            match &mut cell.content {
                Content::Address(block, _) => *block = rename(*block)?,
                Content::Pointer(pointer) => pointer
                    .targets
                    .iter_mut()
                    .try_for_each(|(block, _)| rename(*block).map(|new| *block = new))?,
                _ => {}
            }
        }
        let targets = self.targets.iter().map(|&target| rename(target)).collect::<Option<_>>()?;
        Some(Parcel { id: rename(self.id)?, terminator: self.terminator.clone(), cells, targets, ..*self })
    }

    pub fn covers(&self, other: &Parcel, env: &Env) -> bool {
        self == other || covers(&Rc::new(self.to_block()), env, &Rc::new(other.to_block()), env)
    }
}

impl State {
    /// `None` unless it is a static block of a constant size, with no wrapped value in it. This is no use of the
    /// block by the program: see [`State::note_reads`].
    pub fn pack(&self, id: BlockId) -> Option<Parcel> {
        let block = self.peek(id).filter(|block| id.space() == Space::Static && block.life == Life::Live)?;
        let cells: SmallVec<_> =
            block.cells().map(|cell| Packed::new(cell, &self.env)).collect::<Option<_>>()?;
        let mut targets = Vec::new();
        for Packed { content, .. } in &cells {
            match content {
                Content::Address(block, _) => targets.push(*block),
                Content::Pointer(pointer) => targets.extend(pointer.targets.iter().map(|(block, _)| block)),
                _ => {}
            }
        }
        targets.sort_unstable();
        targets.dedup();
        Some(Parcel {
            id,
            size: block.size.as_i128()?.try_into().ok()?,
            is_read_only: block.is_read_only,
            is_literal: block.is_literal,
            terminator: block.terminator.map(Box::new),
            cells,
            targets: targets.into(),
        })
    }

    /// Whether packing its block would give this parcel.
    pub fn holds(&self, parcel: &Parcel) -> bool {
        self.peek(parcel.id).is_some_and(|block| {
            let mut cells = block.cells().map(|cell| Packed::new(cell, &self.env));
            block.terminator.as_ref() == parcel.terminator.as_deref()
                && parcel.cells.iter().all(|packed| cells.next().flatten().as_ref() == Some(packed))
                && cells.next().is_none()
        })
    }

    /// Creates or overwrites a block.
    pub fn unpack(&mut self, parcel: &Parcel) {
        let is_nameless = |block: &Rc<Block>| {
            block.segment.is_none()
                && block.cells().all(|cell| cell.value.initialized().and_then(Value::as_term).is_none())
        };
        // A block that stays shared with other states costs their merges nothing.
        if self.peek(parcel.id).is_some_and(is_nameless) && self.holds(parcel) {
            self.note_use(parcel.id, true);
            self.recent.forget(parcel.id);
            self.pointees.forget(parcel.id, false);
        } else {
            self.insert(parcel.to_block());
        }
    }

    /// Creates a block from a parcel that another state has unpacked.
    pub fn insert_unpacked(&mut self, block: Rc<Block>) {
        self.put(block.id, Some(block));
    }

    /// Makes these blocks cover what they hold in `next`, and returns whether any has grown. They have no terms.
    pub fn absorb_blocks(
        &mut self,
        next: &State,
        blocks: &[BlockId],
        widening: Option<&mut Widening>,
    ) -> bool {
        let mut merger = Merger { widening, ..Merger::new(&self.env, &next.env) };
        let merge = |&id: &BlockId| {
            let (old, new) = self.peek(id).zip(next.peek(id)).filter(|(old, new)| !Rc::ptr_eq(old, new))?;
            merger.block(old, new)
        };
        let merged: Vec<Block> = blocks.iter().filter_map(merge).collect();
        let has_grown = merger.has_grown;
        merged.into_iter().for_each(|block| self.insert(Block { segment: None, ..block }));
        has_grown
    }
}
