//! A block is one object of the program, or a summary of several.

use std::rc::Rc;

use super::{Cell, CellType, Claim, Contents, Marks};
use crate::env::Env;
use crate::value::Value;

/// The name of a block. It carries the alignment, which is all that is known of the address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Static,
    /// Numbered from the bottom of the stack, so an index is reused once its frame has returned.
    Stack,
    Heap,
    /// Any number of heap blocks, or of locals of recursive calls. Every write to one is weak.
    Summary,
    /// Has an address and no contents.
    Function,
    /// [`BlockId::UNKNOWN`] and [`BlockId::DANGLING`], which have no contents either.
    Special,
}

const INDEX_BITS: u32 = 25;
const ALIGN_BITS: u32 = 4;

impl BlockId {
    /// Valid memory that the program does not define, or any block that has escaped to other code.
    pub const UNKNOWN: BlockId = BlockId::new(Space::Special, 0, 1);
    /// Every object whose life has ended and that no other name stands for.
    pub const DANGLING: BlockId = BlockId::new(Space::Special, 1, 1);

    pub const fn new(space: Space, index: u32, align: u32) -> BlockId {
        assert!(index < 1 << INDEX_BITS, "too many objects");
        let log = if align.trailing_zeros() < 15 { align.trailing_zeros() } else { 15 };
        BlockId(((space as u32) << INDEX_BITS | index) << ALIGN_BITS | log)
    }

    #[inline]
    pub fn space(self) -> Space {
        match self.0 >> (INDEX_BITS + ALIGN_BITS) {
            0 => Space::Static,
            1 => Space::Stack,
            2 => Space::Heap,
            3 => Space::Summary,
            4 => Space::Function,
            _ => Space::Special,
        }
    }

    #[inline]
    pub fn index(self) -> u32 {
        (self.0 >> ALIGN_BITS) % (1 << INDEX_BITS)
    }

    #[inline]
    pub fn align(self) -> u32 {
        1 << (self.0 % (1 << ALIGN_BITS))
    }

    pub fn has_contents(self) -> bool {
        !matches!(self.space(), Space::Function | Space::Special)
    }

    /// Whether it stands for one object, so that equal offsets mean equal addresses.
    #[inline]
    pub fn is_single(self) -> bool {
        !matches!(self.space(), Space::Summary | Space::Special)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Life {
    Live,
    Freed,
    Either,
}

/// Some byte of the object, at an offset from `low` to `high`, is zero: where a string ends at the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Terminator {
    pub low: u64,
    pub high: u64,
    /// The bytes from `low` up to that zero are initialised, whatever their cells say.
    pub is_filled: bool,
}

/// The elements from byte `start` to byte `end` have all been written, each with a member of `value`.
#[derive(Clone, Debug)]
pub struct Segment {
    pub(crate) start: u64,
    pub(crate) end: Value,
    pub(crate) ty: CellType,
    pub(crate) value: Value,
}

impl Segment {
    const FIRST_LOCATION: u64 = 1 << 63;

    /// Stands for a bit position in the [`Location`](crate::Location) of the end of a segment.
    pub(crate) fn location(start: u64) -> u64 {
        Self::FIRST_LOCATION + start
    }

    pub(crate) fn start_of(location: u64) -> Option<u64> {
        location.checked_sub(Self::FIRST_LOCATION).filter(|start| start >> 62 == 0)
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub id: BlockId,
    /// In bytes.
    pub size: Value,
    pub life: Life,
    pub is_read_only: bool,
    /// Literals may share their storage.
    pub is_literal: bool,
    /// It is on the heap or on a stack, and another thread may reach it.
    pub is_shared: bool,
    /// Of a summary, it holds for each object.
    pub terminator: Option<Terminator>,
    /// Any write that does not renew it ends it.
    pub(crate) segment: Option<Rc<Segment>>,
    pub(crate) marks: Marks,
    /// No pointer in it leads to a stack block with this index or a greater one.
    pub(crate) stack_limit: u32,
    /// Covers the greatest size; empty once the block is freed.
    pub(crate) contents: Contents,
}

impl Block {
    /// A live, writable block in which every bit is as in `fill`: zero, `Unknown` or `Uninit`.
    pub fn new(id: BlockId, size: Value, fill: Value, env: &Env) -> Block {
        let bytes = size.as_i128().or_else(|| env.int(&size).max().to_i128()).unwrap_or(i128::MAX);
        let bits = bytes.clamp(0, env.context.machine.largest_object()) as u64 * 8;
        let contents = Contents::from_cells((bits > 0).then(|| Cell::fill(0, bits, fill)));
        Block {
            id,
            size,
            life: Life::Live,
            is_read_only: false,
            is_literal: false,
            is_shared: false,
            terminator: None,
            segment: None,
            marks: Marks::default(),
            stack_limit: 0,
            contents,
        }
    }

    /// A summary of strings from outside the program, of any lengths.
    pub fn strings(id: BlockId, env: &Env) -> Block {
        let sizes = bitan_domains::Int::range(1, env.context.machine.largest_object());
        let block = Block::new(id, sizes.into(), Value::Unknown, env);
        Block { terminator: Some(block.any_terminator()), ..block }
    }

    pub(crate) fn any_terminator(&self) -> Terminator {
        Terminator { low: 0, high: (self.extent() / 8).saturating_sub(1), is_filled: true }
    }

    /// Lays constant `cells`, sorted and disjoint, over a block of zeros.
    pub fn initialize(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let (extent, mut all) = (self.contents.extent(), Vec::new());
        let mut end = 0;
        for cell in cells.into_iter().filter(|cell| cell.end() <= extent) {
            if end < cell.start {
                all.push(Cell::fill(end, cell.start - end, Value::int(0)));
            }
            end = cell.end();
            cell.push_to(&mut all);
        }
        if end < extent {
            all.push(Cell::fill(end, extent - end, Value::int(0)));
        }
        self.contents = Contents::from_cells(all);
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.contents.from(0)
    }

    /// The cells from the one that holds bit `start`.
    pub fn cells_from(&self, start: u64) -> impl Iterator<Item = &Cell> + Clone {
        self.contents.from(start)
    }

    /// Whether anything is known of its contents beyond what the cells say. A call that touches such a block
    /// depends on all of it.
    pub fn has_notes(&self) -> bool {
        self.terminator.is_some() || self.segment.is_some() || !self.marks.is_empty()
    }

    /// The greatest size, in bits.
    pub fn extent(&self) -> u64 {
        self.contents.extent()
    }

    /// Replaces each value for which `change` has a new one; `None` when there is none.
    pub(crate) fn with_values(&self, mut change: impl FnMut(&Value) -> Option<Value>) -> Option<Block> {
        let contents = self.contents.with_values(&mut change);
        let (size, marks) = (change(&self.size), self.marks.with_values(&mut change));
        // The segment stays: relations may mention its end, and a recorded call may rely on it.
        let segment = self.segment.as_ref().and_then(|old| match (change(&old.end), change(&old.value)) {
            (None, None) => None,
            (end, value) => Some(Rc::new(Segment {
                end: end.unwrap_or_else(|| old.end.clone()),
                value: value.unwrap_or_else(|| old.value.clone()),
                ..**old
            })),
        });
        (contents.is_some() || size.is_some() || segment.is_some() || marks.is_some()).then(|| Block {
            marks: marks.unwrap_or_else(|| self.marks.clone()),
            segment: segment.or_else(|| self.segment.clone()),
            size: size.unwrap_or_else(|| self.size.clone()),
            contents: contents.unwrap_or_else(|| self.contents.clone()),
            ..*self
        })
    }

    /// The block without its terms from `since` on; `None` when it has none.
    pub(crate) fn without_terms(&self, since: u64, env: &Env) -> Option<Block> {
        env.context.charge(self.contents.len() as u64 / 8);
        self.with_values(|value| {
            let term = value.initialized()?.as_term()?;
            (term.id >= since).then(|| env.anonymous(value))
        })
    }

    /// Keeps `stack_limit` and the marks true once `value` is stored.
    #[inline]
    pub(crate) fn note_stored(&mut self, value: &Value) {
        self.stack_limit = self.stack_limit.max(stack_limit(value));
        if value.may_be_uninit() {
            self.marks.retain(|mark| mark.name.claim != Claim::Filled);
        }
    }

    pub(crate) fn recompute_stack_limit(&mut self) {
        self.stack_limit = self.cells().map(|cell| stack_limit(&cell.value)).max().unwrap_or(0);
    }

    /// Keeps `terminator` true once the bits from `start` to `end` may have changed.
    #[inline]
    pub(crate) fn note_overwritten(&mut self, start: u64, end: u64) {
        self.terminator = self.terminator.filter(|zero| end <= zero.low * 8 || (zero.high + 1) * 8 <= start);
    }

    /// Whether the cells say that the bytes of a range are initialised.
    pub(crate) fn is_initialized(&self, bytes: std::ops::Range<u64>) -> bool {
        let mut cells = self.cells_from(bytes.start * 8).take_while(|cell| cell.start < bytes.end * 8);
        bytes.is_empty() || cells.all(|cell| !cell.value.may_be_uninit())
    }
}

#[inline]
fn stack_limit(value: &Value) -> u32 {
    let Some(set) = value.loose_set().filter(|set| set.is_pointer()) else { return 0 };
    set.blocks()
        .filter(|block| block.space() == Space::Stack)
        .map(|block| block.index() + 1)
        .max()
        .unwrap_or(0)
}
