//! Blocks of bytes, with the initialisation of each bit and the provenance of each byte.
//!
//! An address carries its block, so blocks need not have different addresses: all start at one
//! base, which is far from zero and aligned for any type.

use std::num::NonZeroU32;
use std::ops::Range;
use std::rc::Rc;

use bitan_frontend::ir::{BitField, FunctionId, GlobalId, LocalId, ScalarType};
use bitan_frontend::target::Target;

use super::table::Table;
use super::value::{ADDRESS_MATTERS, Kind, Value};
use super::{Step, Stop};

/// No object lies within this distance of address zero.
pub(super) const NEAR_NULL: u16 = 4096;
const MOST_BYTES: usize = 64 << 20;
/// Filling or copying this many bytes counts as one step.
const BYTES_PER_STEP: usize = 64;

#[derive(Clone, Copy, Debug, Eq)]
pub(super) struct BlockId {
    pub(super) slot: u32,
    /// Slots are used again; an older generation is a dead block.
    pub(super) generation: NonZeroU32,
    /// In an address, the start and the length of the member array that it was made from; else a length of 0.
    pub(super) member: (u32, u32),
}

/// Addresses in two members are in one block.
impl PartialEq for BlockId {
    fn eq(&self, other: &BlockId) -> bool {
        (self.slot, self.generation) == (other.slot, other.generation)
    }
}

impl BlockId {
    pub const DEAD: BlockId = BlockId { slot: u32::MAX, generation: NonZeroU32::MIN, member: (0, 0) };

    /// The block that was made `index`-th, before any was released.
    pub fn permanent(index: usize) -> BlockId {
        BlockId { slot: index as u32, generation: NonZeroU32::MIN, member: (0, 0) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Global(GlobalId),
    /// No file defines it: what has not been written is unknown rather than uninitialised.
    Extern(GlobalId),
    Function(FunctionId),
    Local(FunctionId, LocalId),
    Heap,
    /// Made by `alloca`.
    Stack,
    /// Made by the library or for a call.
    Other,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Contents {
    pub bytes: Vec<u8>,
    /// The uninitialised bits of each byte; may be empty when there are none.
    undefined: Vec<u8>,
    /// The block that each byte is part of an address of; may be empty when there are none.
    owners: Vec<Option<BlockId>>,
}

impl Contents {
    pub fn of_bytes(bytes: Vec<u8>) -> Contents {
        Contents { bytes, ..Contents::default() }
    }

    pub fn is_defined(&self, range: Range<usize>) -> bool {
        self.undefined.get(range).is_none_or(|masks| masks.iter().all(|&mask| mask == 0))
    }

    pub fn slice(&self, range: Range<usize>) -> Contents {
        Contents {
            bytes: self.bytes[range.clone()].to_vec(),
            undefined: self.undefined.get(range.clone()).map_or_else(Vec::new, <[_]>::to_vec),
            owners: self.owners.get(range).map_or_else(Vec::new, <[_]>::to_vec),
        }
    }

    pub fn paste(&mut self, offset: usize, piece: &Contents) {
        let range = offset..offset + piece.bytes.len();
        let size = self.bytes.len();
        self.bytes[range.clone()].copy_from_slice(&piece.bytes);
        paste_shadow(&mut self.undefined, size, range.clone(), &piece.undefined);
        paste_shadow(&mut self.owners, size, range, &piece.owners);
    }

    /// Makes it `size` bytes, all uninitialised or all zero.
    pub fn reset(&mut self, size: usize, zeroed: bool) {
        if self.bytes.capacity() < size {
            // Fresh zeroed pages cost nothing until they are touched.
            self.bytes = vec![0; size];
        } else {
            self.bytes.clear();
            self.bytes.resize(size, 0);
        }
        self.owners.clear();
        self.undefined.clear();
        self.undefined.resize(if zeroed { 0 } else { size }, 0xff);
    }
}

fn paste_shadow<T: Copy + Default + PartialEq>(
    shadow: &mut Vec<T>,
    size: usize,
    range: Range<usize>,
    piece: &[T],
) {
    if piece.iter().any(|item| *item != T::default()) {
        shadow.resize(size, T::default());
        shadow[range].copy_from_slice(piece);
    } else if let Some(part) = shadow.get_mut(range) {
        part.fill(T::default());
    }
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    generation: NonZeroU32,
    pub role: Role,
    pub is_read_only: bool,
    align: u32,
    /// Shared with snapshots until it is written.
    pub contents: Rc<Contents>,
}

/// A position inside a live block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub block: BlockId,
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Memory {
    blocks: Table<Block>,
    free_slots: Vec<u32>,
    live_bytes: usize,
    big_endian: bool,
    pointer_size: usize,
    base: i128,
    /// The cost of filling and copying, in steps.
    pub work: u64,
}

impl Memory {
    pub fn new(target: &Target) -> Memory {
        let pointer_size = target.pointer.size as usize;
        Memory {
            blocks: Table::default(),
            free_slots: Vec::new(),
            live_bytes: 0,
            big_endian: target.big_endian,
            pointer_size,
            base: 1 << ((8 * pointer_size).min(48) - 2),
            work: 0,
        }
    }

    /// About how many blocks it costs to make a snapshot and write to it.
    pub fn snapshot_size(&self) -> usize {
        self.blocks.clone_size()
    }

    pub fn pointer_size(&self) -> usize {
        self.pointer_size
    }

    #[inline]
    pub fn address_mask(&self) -> i128 {
        (u64::MAX >> (64 - 8 * self.pointer_size)).into()
    }

    pub fn charge(&mut self, bytes: usize) {
        self.work += (bytes / BYTES_PER_STEP) as u64;
    }

    pub fn has_room(&self, size: u64) -> bool {
        size <= MOST_BYTES.saturating_sub(self.live_bytes) as u64 && i128::from(size) < 2 * self.base
    }

    pub fn allocate(&mut self, role: Role, size: u64, align: u32, zeroed: bool) -> Step<BlockId> {
        if !self.has_room(size) {
            return Err(Stop::Inconclusive("the run needs too much memory"));
        }
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            let contents = Rc::default();
            self.blocks.push(Block {
                generation: NonZeroU32::MIN,
                role,
                is_read_only: false,
                align,
                contents,
            });
            self.blocks.len() as u32 - 1
        });
        let block = &mut self.blocks[slot as usize];
        (block.role, block.align, block.is_read_only) = (role, align.max(1), false);
        let id = BlockId { slot, generation: block.generation, member: (0, 0) };
        self.contents_mut(id).reset(size as usize, zeroed);
        self.live_bytes += size as usize;
        self.charge(if zeroed { size as usize / 16 } else { size as usize });
        Ok(id)
    }

    /// Does nothing to a dead block.
    pub fn release(&mut self, id: BlockId) {
        const KEPT_BYTES: usize = 4096;
        let Some(size) = self.block(id).map(|block| block.contents.bytes.len()) else { return };
        let block = &mut self.blocks[id.slot as usize];
        block.generation = block.generation.saturating_add(1);
        if size > KEPT_BYTES {
            block.contents = Rc::default();
        }
        self.live_bytes -= size;
        if block.generation < NonZeroU32::MAX {
            self.free_slots.push(id.slot);
        }
    }

    /// `None` when it is dead.
    #[inline]
    pub fn block(&self, id: BlockId) -> Option<&Block> {
        self.blocks.get(id.slot as usize).filter(|block| block.generation == id.generation)
    }

    pub fn protect(&mut self, id: BlockId) {
        self.blocks[id.slot as usize].is_read_only = true;
    }

    pub fn role(&self, live: BlockId) -> Role {
        self.blocks[live.slot as usize].role
    }

    #[inline]
    pub fn contents(&self, live: BlockId) -> &Contents {
        &self.blocks[live.slot as usize].contents
    }

    #[inline]
    pub fn contents_mut(&mut self, live: BlockId) -> &mut Contents {
        let contents = &mut self.blocks[live.slot as usize].contents;
        if Rc::strong_count(contents) > 1 {
            self.work += 2 + (contents.bytes.len() / BYTES_PER_STEP) as u64;
        }
        Rc::make_mut(contents)
    }

    #[inline]
    pub fn address_of(&self, block: BlockId) -> Value {
        Value::new(self.base, Kind::Address(BlockId { member: (0, 0), ..block }))
    }

    /// The distance of an address from the start of its block.
    #[inline]
    pub fn offset_of(&self, address: Value) -> i128 {
        address.bits.wrapping_sub(self.base)
    }

    /// A pointer some bytes further.
    #[inline]
    pub fn moved(&self, pointer: Value, bytes: i128) -> Value {
        Value::new(pointer.bits.wrapping_add(bytes) & self.address_mask(), pointer.kind)
    }

    pub fn alignment(&self, id: BlockId) -> i128 {
        self.block(id).map_or(1, |block| block.align.into())
    }

    pub fn is_near_null(&self, address: i128) -> bool {
        let near = i128::from(NEAR_NULL);
        (0..=near).contains(&address)
            || (self.address_mask() + 1 - near..=self.address_mask()).contains(&address)
    }

    /// Whether an address is one that its block keeps away from null, wherever the block lies.
    pub fn is_far_from_null(&self, address: Value) -> bool {
        let Kind::Address(id) = address.kind else { return false };
        let size = self.block(id).map_or(self.base, |block| block.contents.bytes.len() as i128);
        (-16..=size + 16).contains(&self.offset_of(address))
    }

    /// Whether addresses in two blocks differ wherever the blocks lie.
    pub fn are_apart(&self, left: Value, right: Value) -> bool {
        let inside = |address: Value| {
            let Kind::Address(id) = address.kind else { return false };
            let size = self.block(id).map_or(0, |block| block.contents.bytes.len().max(1));
            (0..size as i128).contains(&self.offset_of(address))
        };
        inside(left) && inside(right)
    }

    /// The number of bytes that an access touches.
    #[inline]
    pub fn size_of(&self, ty: ScalarType, field: Option<BitField>) -> usize {
        match (field, ty) {
            (Some(field), _) => (usize::from(field.offset) + usize::from(field.width)).div_ceil(8),
            (None, ScalarType::Bool) => 1,
            (None, ScalarType::Int(int)) => usize::from(int.bits).div_ceil(8),
            (None, ScalarType::Float(format)) => format.bits() as usize / 8,
            (None, ScalarType::Pointer) => self.pointer_size,
        }
    }

    /// Where the bits of an access stand in the word made of its bytes: a shift and a mask.
    #[inline]
    fn position(&self, size: usize, field: Option<BitField>) -> Step<(u32, u128)> {
        let Some(BitField { offset, width }) = field else { return Ok((0, u128::MAX >> (128 - 8 * size))) };
        if size > 16 {
            return Err(Stop::Inconclusive("a bit-field spans over 16 bytes"));
        }
        let (offset, width) = (u32::from(offset), u32::from(width));
        let shift = if self.big_endian { 8 * size as u32 - offset - width } else { offset };
        Ok((shift, u128::MAX >> (128 - width)))
    }

    #[inline]
    pub fn load(&self, place: Place, ty: ScalarType, field: Option<BitField>) -> Step<Value> {
        let size = self.size_of(ty, field);
        let (shift, mask) = self.position(size, field)?;
        let range = place.offset..place.offset + size;
        let contents = self.contents(place.block);
        let bits = word(&contents.bytes[range.clone()], self.big_endian) >> shift & mask;
        let undefined = contents.undefined.get(range.clone()).map_or(0, |masks| word(masks, self.big_endian));
        let undefined = undefined >> shift & mask;
        let owners = contents.owners.get(range).unwrap_or_default();
        let owner = owners.first().copied().flatten();
        if owners.iter().any(|other| *other != owner) {
            return Err(ADDRESS_MATTERS);
        }
        if undefined != 0 {
            if undefined != mask && (size > 8 || owner.is_some()) {
                return Err(Stop::Inconclusive("a wide value is partly initialised"));
            }
            return Ok(Value::new(((!undefined & mask) << 64 | bits & !undefined) as i128, Kind::Undefined));
        }
        let value = match ty {
            ScalarType::Int(int) => Value::wrapped(bits as i128, int),
            ScalarType::Bool if bits > 1 => return Err(Stop::Inconclusive("a `_Bool` is neither 0 nor 1")),
            ScalarType::Bool | ScalarType::Pointer => Value::int(bits as i128),
            ScalarType::Float(format) => Value::new(bits as i128, Kind::Float(format)),
        };
        match owner {
            None => Ok(value),
            Some(_) if field.is_some() || matches!(ty, ScalarType::Float(_)) => Err(ADDRESS_MATTERS),
            Some(block) if size == self.pointer_size => Ok(Value::new(value.bits, Kind::Address(block))),
            Some(block) => Ok(Value::new(value.bits, Kind::Fragment(block))),
        }
    }

    #[inline]
    pub fn store(&mut self, place: Place, ty: ScalarType, field: Option<BitField>, value: Value) -> Step {
        let size = self.size_of(ty, field);
        let (shift, mask) = self.position(size, field)?;
        let (undefined, owner) = match value.kind {
            Kind::Undefined => (!(value.bits as u128 >> 64) & mask, None),
            Kind::Address(_) | Kind::Fragment(_) if field.is_some() => return Err(ADDRESS_MATTERS),
            Kind::Address(block) | Kind::Fragment(block) => (0, Some(block)),
            _ => (0, None),
        };
        let (range, big_endian) = (place.offset..place.offset + size, self.big_endian);
        let put = |bytes: &mut [u8], bits: u128| {
            let kept = if field.is_some() { word(bytes, big_endian) & !(mask << shift) } else { 0 };
            set_word(bytes, kept | (bits & mask) << shift, big_endian);
        };
        let contents = self.contents_mut(place.block);
        put(&mut contents.bytes[range.clone()], value.bits as u128);
        if undefined != 0 {
            contents.undefined.resize(contents.bytes.len(), 0);
        }
        if let Some(masks) = contents.undefined.get_mut(range.clone()) {
            put(masks, undefined);
        }
        if owner.is_some() {
            contents.owners.resize(contents.bytes.len(), None);
        }
        if let Some(owners) = contents.owners.get_mut(range) {
            owners.fill(owner);
        }
        Ok(())
    }

    pub fn paste(&mut self, place: Place, piece: &Contents) {
        self.charge(piece.bytes.len());
        self.contents_mut(place.block).paste(place.offset, piece);
    }
}

#[inline]
fn word(bytes: &[u8], big_endian: bool) -> u128 {
    let little = match *bytes {
        [a] => return a.into(),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]).into(),
        _ => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte)),
    };
    if big_endian { little.swap_bytes() >> (128 - 8 * bytes.len()) } else { little }
}

#[inline]
fn set_word(bytes: &mut [u8], word: u128, big_endian: bool) {
    let little = if big_endian { word.swap_bytes() >> (128 - 8 * bytes.len()) } else { word };
    match bytes.len() {
        1 => bytes[0] = little as u8,
        4 => bytes.copy_from_slice(&(little as u32).to_le_bytes()),
        8 => bytes.copy_from_slice(&(little as u64).to_le_bytes()),
        size => bytes.copy_from_slice(&little.to_le_bytes()[..size]),
    }
}
