//! Everything that the tasks may write to shared memory, as far as the runs so far have shown.
//!
//! Soundness contract: once no run of any task adds to it, it covers every write of every execution.

use std::collections::BTreeMap;

use bitan_domains::Int;
use bitan_memory::{Block, BlockId, CellType, Env, Frame, Location, Scalar, State, Value, Widening};
use rustc_hash::FxHashMap;

use super::effect::{Bytes, Handover, NOWHERE, WriteKey, joined};

/// Plain joins, beyond the usual, before whole blocks and states are widened. They mostly follow
/// values that are being widened elsewhere.
const PATIENCE: u32 = 2;
/// Plain joins after a value has been widened. A counter that has been taken to its limit then wraps
/// round to its other end, which is no reason to widen that end too.
const RESPITE: u8 = 2;
const NO_REGISTERS: Frame = Frame { types: &[], live: None };

/// Something that is gathered during a run, and widened once after it.
#[derive(Debug)]
pub(super) struct Growing<T = Value> {
    pub known: Option<T>,
    gathered: Option<T>,
    widening: Option<Widening>,
    /// Plain joins that are left before the next widening.
    respite: u8,
}

impl<T> Default for Growing<T> {
    fn default() -> Self {
        Growing { known: None, gathered: None, widening: None, respite: 0 }
    }
}

impl<T> Growing<T> {
    pub fn has_overshot(&self) -> bool {
        self.widening.as_ref().is_some_and(|widening| widening.has_overshot)
    }

    fn gather_with(&mut self, new: &T, join: impl FnOnce(&mut T))
    where
        T: Clone,
    {
        match &mut self.gathered {
            Some(all) => join(all),
            none => *none = Some(new.clone()),
        }
    }

    /// Returns whether what is known has grown.
    fn settle_with(&mut self, patience: u32, widen: impl FnOnce(&mut T, &T, &mut Widening) -> bool) -> bool {
        let Some(new) = self.gathered.take() else { return false };
        match &mut self.known {
            Some(known) => widen(known, &new, self.widening.get_or_insert_with(|| Widening::new(patience))),
            none => none.replace(new).is_none(),
        }
    }
}

impl Growing {
    pub fn gather(&mut self, value: &Value, env: &Env) {
        self.gather_with(value, |all| *all = joined(env, all, value));
    }

    /// As `settle`, without widening.
    pub fn join_gathered(&mut self, env: &Env) -> bool {
        self.settle_with(0, |known, new, _| {
            env.grown((known, new), CellType::Fill, NOWHERE, None).map(|grown| *known = grown).is_some()
        })
    }

    pub fn settle(&mut self, ty: CellType, location: Location, env: &Env) -> bool {
        let mut respite = self.respite;
        let has_grown = self.settle_with(0, |known, new, widening| {
            let Some(joined) = env.grown((known, new), ty, location, None) else { return false };
            let widened =
                (respite == 0).then(|| env.grown((known, new), ty, location, Some(widening))).flatten();
            let jump = widened.filter(|widened| !widened.is_identical(&joined));
            respite = if jump.is_some() { RESPITE } else { respite.saturating_sub(1) };
            *known = jump.unwrap_or(joined);
            true
        });
        self.respite = respite;
        has_grown
    }
}

impl Growing<Block> {
    pub fn gather(&mut self, block: &Block, env: &Env) {
        self.gather_with(block, |all| {
            if let Some(grown) = env.grown_block(all, block, None) {
                *all = grown;
            }
        });
    }

    pub fn settle(&mut self, env: &Env) -> bool {
        self.settle_with(PATIENCE, |known, new, widening| {
            env.grown_block(known, new, Some(widening)).map(|grown| *known = grown).is_some()
        })
    }
}

impl Growing<State> {
    pub fn gather(&mut self, image: &State) {
        self.gather_with(image, |all| {
            all.absorb(image, NO_REGISTERS, 0, None);
        });
    }

    pub fn settle(&mut self) -> bool {
        self.settle_with(PATIENCE, |known, new, widening| known.absorb(new, NO_REGISTERS, 0, Some(widening)))
    }
}

#[derive(Debug)]
pub(super) struct Write {
    pub key: WriteKey,
    pub bytes: Bytes,
    pub written: Growing,
    /// What the place may hold at each handover that follows.
    pub settled: Vec<(Handover, Growing)>,
}

impl Write {
    /// Whether a handover says what it has left. A run of cells is no scalar that could be read back.
    pub fn is_read_back(&self) -> bool {
        self.key.layout.is_some_and(|layout| layout.count == 1 && layout.ty != CellType::Fill)
    }

    /// The values of this write that can outlast a handover, or all of them without one.
    pub fn value(&self, handover: Option<Handover>, env: &Env) -> Option<Value> {
        let written = self.written.known.as_ref()?;
        let Some(handover) = handover.filter(|_| self.is_read_back()) else { return Some(written.clone()) };
        let settled = self.left_at(handover)?;
        match (written, settled.initialized()) {
            (Value::Set(a @ (Scalar::Int(_) | Scalar::Float(_))), Some(Value::Set(b))) if !b.is_pointer() => {
                Some(a.meet(b, &env.context)).filter(|both| !both.is_empty()).map(Value::Set)
            }
            (Value::Set(a), Some(Value::Set(b))) if b.is_subset(a, &env.context) => {
                Some(Value::Set(b.clone()))
            }
            _ => Some(written.clone()),
        }
    }

    /// What its place may hold at a handover, whoever wrote that.
    pub fn left_at(&self, handover: Handover) -> Option<&Value> {
        self.settled.iter().find(|(known, _)| *known == handover)?.1.known.as_ref()
    }

    pub fn values(&self) -> impl Iterator<Item = &Growing> {
        std::iter::once(&self.written).chain(self.settled.iter().map(|(_, value)| value))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Growing> {
        std::iter::once(&mut self.written).chain(self.settled.iter_mut().map(|(_, value)| value))
    }

    /// Whether something has been gathered that would make one of its values grow.
    pub fn has_news(&self, env: &Env) -> bool {
        let grows = |pair| env.grown(pair, CellType::Fill, NOWHERE, None).is_some();
        self.values().any(|value| value.known.as_ref().zip(value.gathered.as_ref()).is_some_and(grows))
    }

    /// Returns whether any of its values has grown. With `is_held`, only those that had none yet do.
    pub fn settle(&mut self, env: &Env, is_held: bool) -> bool {
        let (ty, bit) = self.key.layout.map_or((CellType::Fill, 0), |layout| (layout.ty, layout.bit));
        let start = self.bytes.span().start * 8 + u64::from(bit);
        let location = Location::Cell { block: self.key.object, start };
        let due = self.values_mut().filter(|value| !is_held || value.known.is_none());
        due.fold(false, |has_grown, value| value.settle(ty, location, env) | has_grown)
    }
}

#[derive(Debug, Default)]
pub(super) struct Interference {
    pub writes: Vec<Write>,
    indices: FxHashMap<WriteKey, usize>,
    by_object: FxHashMap<BlockId, Vec<usize>>,
    /// What blocks on the heap or on a stack held when others came to reach them.
    pub exports: BTreeMap<BlockId, Growing<Block>>,
    /// What is sent to the queues of each allocation site.
    pub messages: BTreeMap<u32, Growing<Block>>,
}

impl Interference {
    pub fn has_overshot(&self) -> bool {
        self.writes.iter().flat_map(Write::values).any(Growing::has_overshot)
    }

    pub fn writes_to(&self, object: BlockId) -> impl Iterator<Item = &Write> + Clone {
        self.by_object.get(&object).into_iter().flatten().map(|&index| &self.writes[index])
    }

    /// Returns whether it reaches bytes that were not known to be written in this way.
    pub fn gather(&mut self, key: &WriteKey, offsets: &Int, value: &Value, env: &Env) -> bool {
        let index = *self.indices.entry(key.clone()).or_insert_with(|| {
            let length = key.layout.map_or(u64::MAX, |layout| layout.length());
            let bytes = Bytes { object: key.object, offsets: Int::EMPTY, length };
            self.by_object.entry(key.object).or_default().push(self.writes.len());
            self.writes.push(Write {
                key: key.clone(),
                bytes,
                written: Growing::default(),
                settled: Vec::new(),
            });
            self.writes.len() - 1
        });
        let write = &mut self.writes[index];
        write.written.gather(value, env);
        let is_new = !offsets.is_subset(&write.bytes.offsets);
        if is_new {
            write.bytes.offsets = env.z().join(&write.bytes.offsets, offsets);
        }
        is_new
    }

    pub fn gather_settled(&mut self, index: usize, handover: Handover, value: &Value, env: &Env) {
        let settled = &mut self.writes[index].settled;
        let position = settled.iter().position(|(known, _)| *known == handover).unwrap_or_else(|| {
            settled.push((handover, Growing::default()));
            settled.len() - 1
        });
        settled[position].1.gather(value, env);
    }
}
