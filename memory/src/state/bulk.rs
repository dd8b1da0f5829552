//! Copying and filling ranges of memory.

use bitan_domains::{Int, IntOp};

use super::members::Stretch;
use super::partial::weaken_in_part;
use super::strided::{Positions, weaken};
use super::{Place, State};
use crate::store::{Block, BlockId, Cell, CellType, Contents, Life, Terminator, gcd};
use crate::value::{Pointer, Value};

/// A copy from or to more places than this no longer keeps the layout of what it copies.
const MOST_SEPARATE_COPIES: u64 = 64;

fn bit_bounds(bytes: &Int) -> (u64, u64) {
    let (low, high) = bytes.bounds().expect("a checked size is small");
    (low as u64 * 8, high as u64 * 8)
}

fn count_places(place: &Place) -> u64 {
    place.targets.iter().map(|(_, offsets)| Positions::new(offsets, 0).count()).fold(0, u64::saturating_add)
}

fn shifted(mut cells: Vec<Cell>, from: u64, to: u64) -> Vec<Cell> {
    cells.iter_mut().for_each(|cell| cell.start = cell.start - from + to);
    cells
}

impl State {
    /// `memmove`: `bytes` is the set of sizes.
    pub fn copy(&mut self, to: &Place, from: &Place, bytes: &Int) {
        match bytes.as_i128() {
            Some(count) => self.copy_counted(to, from, &Value::int(count)),
            None => self.copy_cells(to, from, bytes, false),
        }
    }

    /// As `copy`, and keeps what is known of how far the bytes are initialised.
    pub fn copy_counted(&mut self, to: &Place, from: &Place, count: &Value) {
        let bytes = self.env.z().clamp(&self.env.int(count), 0, self.env.context.machine.largest_object());
        let Some((_, most)) = bytes.bounds() else { return };
        let is_filled = !self.may_be_uninit(from, most as u64)
            || (from.pointer.loose_set().is_some() && self.is_filled(&from.pointer, count));
        let copy = |state: &mut State| state.copy_cells(to, from, &bytes, is_filled);
        match bytes.as_i128().filter(|_| is_filled) {
            Some(count) => self.write_with_marks(&to.pointer, count as u64, false, copy),
            None => copy(self),
        }
        if is_filled && !bytes.is_constant() {
            self.remember_filled(&to.pointer, count);
        }
    }

    /// Whether the cells leave it open that one of `bytes` bytes from a place is uninitialised.
    fn may_be_uninit(&self, place: &Place, bytes: u64) -> bool {
        place.targets.iter().any(|(id, offsets)| {
            let Positions { first, last, .. } = Positions::new(offsets, 0);
            let block = self.block_part(*id, first..last + bytes * 8).expect("the block exists");
            !block.is_initialized(first / 8..last / 8 + bytes)
        })
    }

    fn copy_cells(&mut self, to: &Place, from: &Place, bytes: &Int, is_filled: bool) {
        // No execution copies a cell that is sure to be uninitialised, so any value covers it.
        let sure = |value: &Value| {
            if is_filled { value.initialized().cloned().unwrap_or(Value::int(0)) } else { value.clone() }
        };
        let sure_cells =
            |cells: Vec<Cell>| match is_filled && cells.iter().any(|cell| cell.value.may_be_uninit()) {
                true => cells.iter().map(|cell| Cell { value: sure(&cell.value), ..*cell }).collect(),
                false => cells,
            };
        let (least, most) = bit_bounds(bytes);
        if most == 0 {
            return;
        }
        // Copies at many offsets within one scalar would only take each other apart.
        let is_blurred = |(_, offsets): &(BlockId, Int)| {
            let starts = Positions::new(offsets, 0);
            starts.count() > 4 && starts.step < most.min(32)
        };
        let has_layout = !from.targets.iter().chain(&to.targets).any(is_blurred);
        if has_layout
            && count_places(from) <= MOST_SEPARATE_COPIES
            && count_places(to) <= MOST_SEPARATE_COPIES
        {
            let (image, zero) = (self.image(from, most), self.copied_terminator(to, from, least / 8));
            self.paste(to, &sure_cells(image), bytes);
            if let Some((id, zero)) = zero {
                self.set_terminator(id, zero);
            }
            return;
        }
        // One element type for all that is copied, as wide as every offset and size allows.
        let widest = from.targets.first().and_then(|(id, offsets)| {
            let cell = self.block(*id)?.cells_from(Positions::new(offsets, 0).first).next()?;
            (cell.ty != CellType::Fill).then_some(cell.ty)
        });
        let sets = from.targets.iter().chain(&to.targets).map(|(_, offsets)| offsets).chain([bytes]);
        let unit = sets
            .map(|set| Positions::new(set, 0))
            .fold(0, |unit, set| gcd(gcd(unit, set.first), if set.count() > 1 { set.step } else { 0 }));
        if least == most
            && !to.targets.iter().any(is_blurred)
            && count_places(to) <= MOST_SEPARATE_COPIES * MOST_SEPARATE_COPIES
            && unit.is_multiple_of(8)
            && most <= 1024
        {
            let image = self.strided_image(from, most);
            return self.paste(to, &sure_cells(image), bytes);
        }
        let ty = widest
            .filter(|ty| ty.bits().is_multiple_of(8) && unit.is_multiple_of(ty.bits()))
            .unwrap_or(CellType::BYTE);
        let value = self.summarize(&self.spread(from, most, ty), 0, ty);
        self.fill_cells(to, ty, sure(&value), bytes);
    }

    /// Where the end of a string is once `bytes` bytes that hold it have been copied.
    fn copied_terminator(&self, to: &Place, from: &Place, bytes: u64) -> Option<(BlockId, Terminator)> {
        let ((source, start), (target, at)) = (from.exact()?, to.exact()?);
        let zero =
            self.peek(source)?.terminator.filter(|zero| start <= zero.low && zero.high < start + bytes)?;
        Some((target, Terminator { low: zero.low - start + at, high: zero.high - start + at, ..zero }))
    }

    /// Every place of type `ty` within `bits` bits from a place.
    fn spread(&self, place: &Place, bits: u64, ty: CellType) -> Place {
        let (z, size) = (self.env.z(), (ty.bits() / 8) as i128);
        let steps = z.progression(0, (bits / 8) as i128 - size, size);
        let reach = |Stretch { block: id, offsets, end }: &Stretch| {
            let last = (self.header(*id).map_or(0, Block::extent).min(*end) / 8) as i128 - size;
            (*id, z.meet(&z.binary(IntOp::Add, offsets, &steps), &Int::range(0, last)))
        };
        let targets: smallvec::SmallVec<_> = self
            .stretches(place, bits)
            .iter()
            .map(reach)
            .filter(|(_, offsets)| !offsets.is_empty())
            .collect();
        Place {
            may_be_elsewhere: place.may_be_elsewhere || targets.is_empty(),
            targets,
            pointer: Value::Unknown,
        }
    }

    /// Cells from bit 0 that cover up to `bits` bits from each of a few places.
    fn image(&self, from: &Place, bits: u64) -> Vec<Cell> {
        let stretches = self.stretches(from, bits);
        let mut parts = stretches.iter().flat_map(|Stretch { block: id, offsets, end }| {
            let Positions { first, last, .. } = Positions::new(offsets, 0);
            let block = self.block_part(*id, first..last + bits).expect("the block exists");
            let part = move |at: u64| {
                shifted(block.contents.extract(&self.env, at..block.extent().min(*end).min(at + bits)), at, 0)
            };
            Positions::new(offsets, 0).iter().map(part)
        });
        if from.exact().is_some() && stretches.len() == 1 {
            return parts.next().expect("a place has a target");
        }
        let elsewhere = from.may_be_elsewhere.then(|| vec![Cell::fill(0, bits, Value::Unknown)]);
        let mut parts: Vec<Vec<Cell>> = parts.chain(elsewhere).collect();
        parts.sort_by_key(|part| part.last().map(Cell::end));
        let mut image = Block::new(BlockId::UNKNOWN, Value::int(0), Value::Uninit, &self.env);
        image.contents.splice(0..0, parts.pop().expect("a place has a target"));
        parts.iter().for_each(|part| weaken(&mut image, &self.env, part));
        image.cells().map(|cell| Cell { value: self.env.anonymous(&cell.value), ..*cell }).collect()
    }

    /// As `image`, for any element of a large array: the layout is that of the first.
    fn strided_image(&self, from: &Place, bits: u64) -> Vec<Cell> {
        let Some((id, offsets)) = from.targets.first() else { return self.image(from, bits) };
        let layout = self.image(&Place::at(*id, Positions::new(offsets, 0).first / 8), bits);
        let mut image = Vec::new();
        let mut at = 0;
        while at < bits {
            let cell = layout.iter().find(|cell| at < cell.end()).filter(|cell| cell.ty != CellType::Fill);
            let is_whole = |cell: &&Cell| cell.has_element_at(at) && cell.ty.bits().is_multiple_of(8);
            let ty = cell.filter(is_whole).map_or(CellType::BYTE, |cell| cell.ty);
            let step = Int::constant((at / 8).into());
            let moved =
                |(id, offsets): &(BlockId, Int)| (*id, self.env.z().binary(IntOp::Add, offsets, &step));
            let place = Place { targets: from.targets.iter().map(moved).collect(), ..from.clone() };
            Cell::single(at, ty, self.summarize(&place, 0, ty)).push_to(&mut image);
            at += ty.bits();
        }
        image
    }

    /// Writes as much of `image` as any of the sizes says.
    fn paste(&mut self, to: &Place, image: &[Cell], bytes: &Int) {
        let Positions { first: least, last: most, step } = Positions::new(bytes, 0);
        self.note_write(to, most);
        let source = Contents::from_cells(image.iter().cloned());
        let sure = if to.exact().is_some() { least } else { 0 };
        for Stretch { block: id, offsets, end: limit } in &self.stretches(to, most) {
            let Positions { first, last, .. } = Positions::new(offsets, 0);
            self.write_part(*id, first..(last + most).min(*limit), |block, env| {
                image.iter().for_each(|cell| block.note_stored(&cell.value));
                for at in Positions::new(offsets, 0).iter() {
                    let end = most.min(source.extent()).min(block.extent().min(*limit) - at);
                    block.note_overwritten(at, at + end);
                    block.contents.overwrite(env, shifted(source.extract(env, 0..sure.min(end)), 0, at));
                    if sure < least.min(end) {
                        weaken(block, env, &shifted(source.extract(env, sure..least.min(end)), 0, at));
                    }
                    if least < end {
                        weaken_in_part(block, env, &shifted(source.extract(env, least..end), 0, at), step);
                    }
                }
            });
        }
    }

    /// `memset`, where `byte` is an unsigned byte, `Unknown` or `Uninit`.
    pub fn fill(&mut self, to: &Place, byte: &Value, bytes: &Int) {
        let is_uniform = byte.as_i128() == Some(0) || byte.loose_set().is_none();
        self.fill_with(
            to,
            if is_uniform { CellType::Fill } else { CellType::BYTE },
            self.env.anonymous(byte),
            bytes,
        );
    }

    /// Writes an anonymous `value` to each element of type `ty` within `bytes` bytes.
    pub fn fill_with(&mut self, to: &Place, ty: CellType, value: Value, bytes: &Int) {
        let is_zero = value.as_i128() == Some(0);
        match bytes.as_i128().filter(|_| !value.may_be_uninit()) {
            Some(count) => self.write_with_marks(&to.pointer, count as u64, is_zero, |state| {
                state.fill_cells(to, ty, value, bytes)
            }),
            None => self.fill_cells(to, ty, value, bytes),
        }
    }

    fn fill_cells(&mut self, to: &Place, ty: CellType, value: Value, bytes: &Int) {
        let (least, most) = bit_bounds(bytes);
        self.note_write(to, most);
        let stretches = self.stretches(to, most);
        let is_sure = stretches.len() == 1 && !to.may_be_elsewhere && to.targets[0].0.is_single();
        let run =
            |start: u64, end: u64| Cell { start, count: (end - start) / ty.bits(), ty, value: value.clone() };
        for Stretch { block: id, offsets, end } in stretches.iter().filter(|_| most > 0) {
            let positions = Positions::new(offsets, 0);
            let end = (positions.last + most).min(*end);
            self.write_part(*id, positions.first..end, |block, env| {
                let end = block.extent().min(end);
                block.note_stored(&value);
                if value.as_i128() != Some(0) {
                    block.note_overwritten(positions.first, end);
                }
                let is_sparse =
                    positions.step > most && positions.count() <= MOST_SEPARATE_COPIES * MOST_SEPARATE_COPIES;
                let spans: Vec<(u64, u64)> = if is_sparse {
                    positions.iter().map(|at| (at, end.min(at + most))).collect()
                } else {
                    vec![(positions.first, end)]
                };
                let step = |set: Positions| if set.count() > 1 { set.step } else { 0 };
                let grain = gcd(
                    gcd(least, step(Positions::new(bytes, 0))),
                    if is_sparse { 0 } else { step(positions) },
                );
                if !(is_sure && positions.count() == 1 && least == most) {
                    for (start, end) in spans.into_iter().filter(|(start, end)| start + ty.bits() <= *end) {
                        weaken_in_part(block, env, &[run(start, end)], grain);
                    }
                }
                // Whatever the offset and the size, these bits are written.
                if is_sure && positions.last + ty.bits() <= end.min(positions.first + least) {
                    block
                        .contents
                        .overwrite(env, vec![run(positions.last, end.min(positions.first + least))]);
                }
            });
        }
    }

    /// Lets code outside the program write anything to a block, or leave it as it is. If `initializes`,
    /// it is trusted to leave nothing uninitialised.
    pub fn scramble(&mut self, id: BlockId, initializes: bool) {
        let Some(block) = self.block(id).filter(|block| !block.is_read_only && block.life != Life::Freed)
        else {
            return;
        };
        self.note_upheaval(id, super::Upheaval::Scrambled);
        let mut cells = Vec::new();
        for cell in block.cells() {
            let may_be_uninit = cell.value.may_be_uninit() && !initializes;
            cell.value.lose_shadow();
            match cell
                .value
                .initialized()
                .filter(|value| value.may_point() && matches!(cell.ty, CellType::Pointer { .. }))
            {
                // A pointer that is left as it is must still be checked against its object.
                Some(old) => {
                    let either = self.env.set(old).join(&Pointer::unknown().into(), &self.env.context);
                    Cell { value: Value::Set(either).or_uninit(may_be_uninit), ..*cell }.push_to(&mut cells);
                }
                // Raw bytes that are left as they are do not become a valid pointer.
                None if cell.is_any_bytes() => cell.clone().push_to(&mut cells),
                None => {
                    Cell::fill(cell.start, cell.end() - cell.start, Value::Unknown.or_uninit(may_be_uninit))
                        .push_to(&mut cells)
                }
            }
        }
        let is_unchanged = block.cells().count() == cells.len()
            && block.cells().zip(&cells).all(|(a, b)| a.value.is_identical(&b.value));
        if !is_unchanged || block.has_notes() {
            self.write(id, |block, _| {
                block.terminator = None;
                block.contents = Contents::from_cells(cells);
            });
        } else {
            // The description stays, but the bytes are new.
            self.note_use(id, true);
            self.recent.forget(id);
            self.pointees.forget(id, false);
        }
    }

    /// Covers every rearrangement of the elements of `element` bytes in a range, as sorting does.
    pub fn shuffle(&mut self, at: &Place, bytes: &Int, element: u64) {
        let (_, most) = bit_bounds(bytes);
        for (id, offsets) in at.targets.iter().filter(|_| element > 0) {
            let starts = Positions::new(offsets, 0);
            let step = if starts.count() > 1 { gcd(starts.step, element * 8) } else { element * 8 };
            let end = self.block(*id).map_or(0, Block::extent).min(starts.last + most);
            let Some(room) = end.checked_sub(starts.first + element * 8) else { continue };
            let positions = Positions { first: starts.first, last: starts.first + room / step * step, step };
            let offsets = self.env.z().progression(
                (positions.first / 8).into(),
                (positions.last / 8).into(),
                (step / 8).into(),
            );
            let each = Place {
                pointer: Value::Unknown,
                targets: smallvec::smallvec![(*id, offsets)],
                may_be_elsewhere: false,
            };
            if positions.count() > 1 {
                self.copy(&each, &each, &Int::constant(element.into()));
            }
        }
    }

    /// Covers a write to memory outside the program, which may be any block that has escaped.
    pub fn scramble_escaped(&mut self) {
        self.escaped.clone().as_slice().iter().for_each(|&block| self.scramble(block, false));
        self.forget_outside_strings();
    }

    /// Records where a string that has just been written to a single block ends.
    pub fn set_terminator(&mut self, id: BlockId, zero: Terminator) {
        if id.is_single() {
            self.note_use(id, true);
            self.redescribe(id, |block, _| {
                block.terminator =
                    Some(Terminator { high: zero.high.min((block.extent() / 8).saturating_sub(1)), ..zero });
            });
        }
    }
}
