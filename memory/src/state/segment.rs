//! Array segments: what a loop has written so far, from a fixed start to an end that moves.
//!
//! The end is a value like any other, so relations tie it to the loop's counter and to the size of the
//! block. Soundness contract: every element of the segment is initialised and within its value.

use std::rc::Rc;

use bitan_domains::{Comparison, Int, IntOp};

use super::State;
use crate::context::Location;
use crate::env::Truth;
use crate::store::{BlockId, Cell, CellType, MarkName, Segment};
use crate::value::Value;

/// A smaller array is cheaper to unroll.
const FEWEST_ELEMENTS: u64 = 16;

impl State {
    /// The end of a block's segment, if that starts at `start`; else the end of an empty one.
    pub(super) fn segment_end(&mut self, id: BlockId, start: u64) -> Value {
        let Some(segment) =
            self.peek(id).and_then(|block| block.segment.clone()).filter(|segment| segment.start == start)
        else {
            return Value::int(start.into());
        };
        let end =
            self.env.named(&segment.end, Some(Location::Cell { block: id, start: Segment::location(start) }));
        if !end.is_identical(&segment.end) {
            self.redescribe(id, |block, _| {
                block.segment = Some(Rc::new(Segment { end: end.clone(), ..Segment::clone(&segment) }))
            });
        }
        end
    }

    /// Whether the location is a mark, or the end of a segment, that this state lacks. It then reads as a stand-in,
    /// which a relation that was found on the real one does not describe.
    pub(crate) fn has_lost_segment(&self, location: Location) -> bool {
        let Location::Cell { block, start } = location else { return false };
        if let Some(name) = MarkName::at_location(start) {
            return self.peek(block).is_none_or(|block| block.marks.get(name).is_none());
        }
        let known = self.peek(block).and_then(|block| block.segment.as_ref()).map(|segment| segment.start);
        Segment::start_of(start).is_some_and(|start| known != Some(start))
    }

    /// The segment whose elements an access of type `ty` through `pointer` is in step with.
    fn segment_of(&self, pointer: &Value, ty: CellType) -> Option<(BlockId, Rc<Segment>)> {
        let (id, offsets) = self.env.set(pointer).single_target()?;
        let segment = self.peek(id)?.segment.clone().filter(|segment| segment.ty == ty)?;
        let z = self.env.z();
        let phase = z.binary(
            IntOp::Rem,
            &z.binary(IntOp::Sub, &offsets, &Int::constant(segment.start.into())),
            &Int::constant((ty.bits() / 8).into()),
        );
        (phase.as_i128() == Some(0)).then_some((id, segment))
    }

    /// Runs `store`, which writes `value` through `pointer`, and extends or starts a segment with it.
    pub fn store_in_segment(
        &mut self,
        pointer: &Value,
        ty: CellType,
        value: &Value,
        store: impl FnOnce(&mut State),
    ) {
        let segment = self.segment_after(pointer, ty, value);
        store(self);
        if let Some((id, segment)) = segment {
            self.redescribe(id, |block, _| block.segment = Some(Rc::new(segment)));
        }
    }

    fn segment_after(&mut self, pointer: &Value, ty: CellType, value: &Value) -> Option<(BlockId, Segment)> {
        let (id, _) = self.env.set(pointer).single_target()?;
        let is_array = self.peek(id)?.extent() >= FEWEST_ELEMENTS * ty.bits();
        (id.is_single() && is_array && ty.bits().is_multiple_of(8) && !value.may_be_uninit()).then_some(())?;
        let (offset, value) = (self.env.offset_of(pointer), self.env.anonymous(value));
        let next = self.env.binary(IntOp::Add, &offset, &Value::int((ty.bits() / 8).into()));
        if let Some((_, segment)) = self.segment_of(pointer, ty) {
            let end = self.segment_end(id, segment.start);
            let is_next = self.env.prove(Comparison::Eq, &offset, &end) == Truth::Always;
            if is_next || !(offset.is_constant() && end.is_constant()) {
                let value = crate::store::join_values(&self.env, &segment.value, &value);
                return Some((id, Segment { end: if is_next { next } else { end }, value, ..*segment }));
            }
        }
        // Where nothing has been written yet, the cells will hold only what is written now.
        let start = u64::try_from(offset.as_i128()?).ok()?;
        let is_new = matches!(self.peek(id)?.cells_from(start * 8).next()?.value, Value::Uninit);
        (!is_new).then_some((id, Segment { start, end: next, ty, value }))
    }

    /// Improves `value`, which has been read through `pointer`, if that is within a segment.
    pub fn read_in_segment(&mut self, pointer: &Value, ty: CellType, value: Value) -> Value {
        let Some((id, segment)) = self.segment_of(pointer, ty) else { return value };
        let (offset, end) = (self.env.offset_of(pointer), self.segment_end(id, segment.start));
        let is_inside = self.env.prove(Comparison::Ge, &offset, &Value::int(segment.start.into()))
            == Truth::Always
            && self.env.prove(Comparison::Lt, &offset, &end) == Truth::Always;
        match (value.initialized().filter(|_| is_inside), segment.value.loose_set()) {
            (Some(read), Some(written))
                if read.may_point() != written.is_pointer()
                    || read.wrapped().or(segment.value.wrapped()).is_some()
                    || self.env.restrict(read, written) =>
            {
                read.clone()
            }
            _ => value,
        }
    }

    /// Writes into the cells what segments and marks that have grown since `base` are sure to cover.
    pub fn settle_segments(&mut self, base: &State) {
        let (mut grown, mut marked) = (Vec::new(), Vec::new());
        self.for_each_changed(base, |id, block, _| {
            marked.extend(block.filter(|block| !block.marks.is_empty()).map(|_| id));
            grown.extend(block.and_then(|block| block.segment.clone()).map(|segment| (id, segment)))
        });
        marked.into_iter().for_each(|id| self.settle_marks_of(id));
        for (id, segment) in grown {
            let end = self.segment_end(id, segment.start);
            let Some((end, _)) = self.env.tighten(&end).then(|| self.env.int(&end).bounds()).flatten() else {
                continue;
            };
            self.redescribe(id, |block, env| {
                let (start, end) = (segment.start * 8, block.extent().min(end.max(0) as u64 * 8));
                let count = end.saturating_sub(start) / segment.ty.bits();
                if count >= FEWEST_ELEMENTS {
                    block.contents.overwrite(
                        env,
                        vec![Cell { start, count, ty: segment.ty, value: segment.value.clone() }],
                    );
                }
            });
        }
    }
}
