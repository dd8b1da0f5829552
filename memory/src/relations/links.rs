//! Relations that cross a call in a context: between what it is given, and between that and what it leaves.
//!
//! They are about the *ports* of the call: its arguments, and the sizes, marks and first scalars of the objects that
//! those point to. At an exit the first registers hold the results, and the next ones what each port held at the entry.
//!
//! Soundness contract: a link holds in every state that it has been found in or has absorbed.

use super::candidates::Row;
use crate::context::Location;
use crate::state::State;
use crate::store::{BlockId, CellType, SIZE};
use crate::value::{Scalar, Value};

const MOST_PORTS: usize = 10;
/// The scalars of a larger object are rarely bounds of its neighbours.
const MOST_CELLS: usize = 8;

pub type Port = (Location, CellType);

/// Translates between the caller's names of blocks and the callee's.
pub type Rename<'a> = &'a dyn Fn(BlockId) -> Option<BlockId>;

#[derive(Clone, Debug, Default)]
pub struct Links(Vec<Row>);

pub fn renamed_port((location, ty): Port, rename: Rename) -> Option<Port> {
    match location {
        Location::Cell { block, start } => {
            Some((Location::Cell { block: rename(block).filter(|block| block.is_single())?, start }, ty))
        }
        _ => Some((location, ty)),
    }
}

fn may_be_port(ty: CellType) -> bool {
    matches!(ty, CellType::Pointer { .. }) || matches!(ty, CellType::Int(width) if width.bits >= 16)
}

/// The object that a value points into, unless it is null.
fn target(state: &State, value: &Value) -> Option<BlockId> {
    let mut blocks = value.loose_set().filter(|set| !matches!(set, Scalar::Wrapped(_)))?.blocks();
    blocks.next().filter(|block| blocks.next().is_none() && block.is_single() && state.has_block(*block))
}

impl State {
    /// The ports of a call whose arguments are in the registers.
    pub fn ports(&mut self, arguments: &[Port]) -> Vec<Port> {
        let mut ports: Vec<Port> =
            arguments.iter().copied().filter(|(_, ty)| !matches!(ty, CellType::Float(_))).collect();
        let (mut seen, address) = (Vec::new(), CellType::Int(self.env.context.machine.address()));
        for index in 0.. {
            let Some(&(location, ty)) = ports.get(index).filter(|_| ports.len() < MOST_PORTS) else { break };
            let id = self.value_at(location, ty).and_then(|value| target(self, &value));
            let Some(block) = id.filter(|id| !seen.contains(id)).and_then(|id| self.peek(id)) else {
                continue;
            };
            seen.push(block.id);
            let size = (!block.size.is_constant()).then_some(SIZE);
            let marks = block.marks.as_slice().iter().map(|mark| mark.name.location());
            let scalars = block
                .cells()
                .filter(|cell| cell.count == 1 && may_be_port(cell.ty) && !cell.value.may_be_uninit());
            let scalars = scalars
                .filter(|_| block.contents.len() <= MOST_CELLS && !block.is_read_only)
                .map(|cell| (cell.start, cell.ty));
            let found = size.into_iter().chain(marks).map(|start| (start, address)).chain(scalars);
            ports.extend(found.map(|(start, ty)| (Location::Cell { block: block.id, start }, ty)));
        }
        ports.truncate(MOST_PORTS);
        ports
    }

    /// What a port holds. The running call then depends on it.
    pub fn port_value(&mut self, (location, ty): Port) -> Value {
        if let Location::Cell { block, .. } = location {
            self.header(block);
        }
        self.value_at(location, ty).filter(|_| !self.has_lost_segment(location)).unwrap_or(Value::Uninit)
    }

    /// The ports that a call has changed, with the marks that the objects of its ports have gained.
    pub fn changed_ports(&mut self, ports: &[Port], before: &[Value]) -> Vec<Port> {
        let (address, mut changed) = (CellType::Int(self.env.context.machine.address()), Vec::new());
        for (&port, before) in ports.iter().zip(before) {
            let is_cell = matches!(port.0, Location::Cell { .. });
            changed.extend(Some(port).filter(|_| is_cell && !self.port_value(port).is_same_as(before)));
            let Some(block) = target(self, before).and_then(|id| self.peek(id)) else { continue };
            let marks = block
                .marks
                .as_slice()
                .iter()
                .map(|mark| Location::Cell { block: block.id, start: mark.name.location() });
            let new: Vec<Port> = marks
                .map(|mark| (mark, address))
                .filter(|mark| !ports.contains(mark) && !changed.contains(mark))
                .collect();
            changed.extend(new);
        }
        changed
    }
}

impl Links {
    /// The orders between ports, and between a pointer plus a count and the end of its object. Later callers are likely
    /// to keep an order, and unlikely to keep a distance.
    pub fn at_entry(state: &mut State, ports: &[Port]) -> Links {
        let mut sums: Vec<Vec<(Port, i128)>> = Vec::new();
        let is_pointer = |port: &Port| matches!(port.1, CellType::Pointer { .. });
        let targets: Vec<_> = ports
            .iter()
            .map(|&port| state.value_at(port.0, port.1).and_then(|value| target(state, &value)))
            .collect();
        let is_end_of = |port: &Port, target: Option<BlockId>| matches!(port.0, Location::Cell { block, start } if Some(block) == target && start >> 62 != 0);
        for (index, (first, &object)) in ports.iter().zip(&targets).enumerate() {
            for (second, &other) in ports.iter().zip(&targets).skip(index + 1) {
                let are_comparable = match (is_pointer(first), is_pointer(second)) {
                    (true, true) => object.is_some() && object == other,
                    (true, false) => is_end_of(second, object),
                    (false, true) => is_end_of(first, other),
                    (false, false) => true,
                };
                sums.extend(are_comparable.then(|| vec![(*first, 1), (*second, -1)]));
            }
            let counts = ports
                .iter()
                .filter(|count| object.is_some() && !is_pointer(count) && !is_end_of(count, object));
            for count in counts {
                let ends = ports.iter().filter(|end| is_end_of(end, object)).map(|end| vec![(*end, -1)]);
                sums.extend(ends.map(|end| [vec![(*first, 1), (*count, 1)], end].concat()));
            }
        }
        let order = |(low, high): (i128, i128)| match () {
            _ if (low, high) == (0, 0) => Some((0, 0)),
            _ if low >= 0 => Some((low.min(1), i128::MAX)),
            _ => (high <= 0).then_some((i128::MIN, high.max(-1))),
        };
        let mut rows: Vec<Row> =
            sums.iter().filter_map(|sum| Row::measured(sum, state, |bounds, _| order(bounds))).collect();
        // Where the size is fixed, it is a bound on the sum.
        for (pointer, object) in ports.iter().zip(targets) {
            let Some(size) = object.and_then(|id| state.peek(id)?.size.as_i128()) else { continue };
            for count in ports
                .iter()
                .filter(|count| !is_pointer(count) && matches!(count.0, Location::Register { .. }))
            {
                let fits = |(_, high), _| (high <= size).then_some((i128::MIN, size));
                rows.extend(Row::measured(&[(*pointer, 1), (*count, 1)], state, fits));
            }
        }
        Links(rows)
    }

    /// What the sets do not say of each new value against the others, and of two new values whose sum is as it was.
    /// Each of `new` has the index in `old` of what it replaces.
    pub fn at_exit(state: &mut State, new: &[(Port, Option<usize>)], old: &[Port]) -> Links {
        let mut sums: Vec<Vec<(Port, i128)>> = Vec::new();
        for (index, &(first, replaced)) in new.iter().enumerate() {
            let later = &new[index + 1..];
            let others = later.iter().map(|(port, _)| port).chain(old);
            sums.extend(others.map(|&other| vec![(first, 1), (other, -1)]));
            for (second, pair) in
                later.iter().filter_map(|&(second, other)| Some((second, [replaced?, other?])))
            {
                sums.push(vec![(first, 1), (second, 1), (old[pair[0]], -1), (old[pair[1]], -1)]);
            }
        }
        let tighter = |(low, high): (i128, i128), (least, most): (i128, i128)| {
            let bounds =
                (if low > least { low } else { i128::MIN }, if high < most { high } else { i128::MAX });
            (bounds != (i128::MIN, i128::MAX)).then_some(bounds)
        };
        Links(sums.iter().filter_map(|sum| Row::measured(sum, state, tighter)).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those that are about objects which keep a name of their own.
    pub fn renamed(&self, rename: Rename) -> Links {
        Links(self.0.iter().filter_map(|row| row.relocated(|port| renamed_port(port, rename))).collect())
    }

    /// Makes them hold in a state that knows their objects by other names. Returns whether any has grown.
    pub fn absorb(&mut self, state: &mut State, rename: Rename) -> bool {
        let mut has_grown = false;
        self.0.retain_mut(|row| {
            let mut there = row.relocated(|port| renamed_port(port, rename));
            let outcome = there.as_mut().and_then(|there| there.widen(state, &[]));
            there.inspect(|there| row.take_bounds(there));
            has_grown |= outcome != Some(false);
            outcome.is_some()
        });
        has_grown
    }

    pub fn impose(&self, state: &mut State) {
        Row::impose(&self.0, state, true);
    }
}
