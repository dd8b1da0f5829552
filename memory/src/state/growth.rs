//! What a loop has added to the values at its entry, so that the next search for its fixpoint can start there.
//!
//! Soundness contract: this is a hint. Adding values only makes a state cover more.

use super::strided::weaken;
use super::{Frame, State};
use crate::store::{BlockId, Cell, Merger};
use crate::value::{Scalar, Value};

#[derive(Debug, Default)]
pub struct Growth {
    registers: Vec<(u32, Value)>,
    cells: Vec<(BlockId, Vec<Cell>)>,
}

impl State {
    /// The sets of numbers by which this head of a loop differs from its entry.
    pub fn growth_from(&self, entry: &State) -> Growth {
        let mut growth = Growth::default();
        self.registers.values.for_each_unshared(&entry.registers.values, |index, now, before| {
            if matches!(now, Value::Set(Scalar::Int(_) | Scalar::Float(_))) && !now.is_identical(before) {
                growth.registers.push((index, now.clone()));
            }
        });
        self.for_each_changed(entry, |id, now, before| {
            let (Some(now), Some(before)) = (now, before) else { return };
            let (mut merger, mut cells) = (Merger::new(&entry.env, &self.env), Vec::new());
            for range in before.contents.unshared_ranges(&now.contents) {
                merger.cells(
                    id,
                    before.cells_from(range.start),
                    now.cells_from(range.start),
                    range,
                    &mut cells,
                );
            }
            cells.retain(Cell::holds_numbers);
            growth.cells.extend((!cells.is_empty()).then_some((id, cells)));
        });
        growth
    }

    /// `growth` comes from the same point of the same function.
    pub fn grow(&mut self, growth: &Growth, frame: Frame) {
        for (index, grown) in &growth.registers {
            let (Some(own), Some(&ty)) =
                (self.registers.values.get(*index), frame.types.get(*index as usize))
            else {
                continue;
            };
            let location = self.registers.location(*index);
            if let Some(merged) = Merger::new(&self.env, &self.env).value(own, grown, ty, location) {
                self.set_register(*index, merged);
            }
        }
        for (id, cells) in &growth.cells {
            let extent = self.peek(*id).filter(|block| block.id == *id).map_or(0, |block| block.extent());
            for stretch in cells.chunk_by(|a, b| a.end() == b.start) {
                if stretch.iter().all(|cell| cell.end() <= extent) {
                    self.redescribe(*id, |block, env| weaken(block, env, stretch));
                }
            }
        }
    }
}
