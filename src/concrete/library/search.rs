//! `qsort` and `bsearch`. They pause at each comparison, which runs on the machine's own stack.

use bitan_frontend::ir::{Destination, FunctionId, ScalarType, ValueType};

use super::{Invocation, Model};
use crate::concrete::access::Need;
use crate::concrete::memory::Place;
use crate::concrete::state::{Argument, Continuation};
use crate::concrete::value::Value;
use crate::concrete::{Machine, Step};

/// A binary search among the elements `low..high`. Sorting inserts each element by one.
#[derive(Clone)]
pub(in crate::concrete) struct Search {
    goal: Goal,
    array: Value,
    count: usize,
    size: usize,
    compare: FunctionId,
    low: usize,
    high: usize,
}

#[derive(Clone)]
enum Goal {
    Find {
        key: Value,
        result: Option<(Destination, ValueType)>,
    },
    /// The first elements, by their index, in the order that they are to have.
    Sort {
        sorted: Vec<usize>,
    },
}

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "qsort" => |machine, call| start(machine, call, 0, Goal::Sort { sorted: Vec::new() }),
        "bsearch" => |machine, call| {
            let result = call.call.result.zip(call.call.result_type);
            start(machine, call, 1, Goal::Find { key: call.value(0)?, result })
        },
        _ => return None,
    })
}

/// The array is the argument at `first`.
fn start(machine: &mut Machine, call: &Invocation, first: usize, goal: Goal) -> Step<Option<Value>> {
    let (array, count, size) = (call.value(first)?, call.size(first + 1)?, call.size(first + 2)?);
    let bytes = count.saturating_mul(size);
    if bytes == 0 {
        // C asks for a valid pointer even to no elements.
        machine.locate(array, 0, Need::Read, call.site)?;
        return Ok(Some(Value::int(0)));
    }
    let (need, high) =
        if matches!(goal, Goal::Sort { .. }) { (Need::Write, 0) } else { (Need::Read, count as usize) };
    machine.locate(array, bytes, need, call.site)?;
    let compare = machine.function_at(call.value(first + 3)?, call.site)?;
    let search = Search { goal, array, count: count as usize, size: size as usize, compare, low: 0, high };
    machine.advance(Box::new(search)).map(|()| None)
}

impl Machine<'_, '_> {
    /// Goes on after a comparison that returned `order`.
    pub(in crate::concrete) fn resume_search(&mut self, mut search: Box<Search>, order: i128) -> Step {
        let middle = search.low.midpoint(search.high);
        match search.goal {
            Goal::Find { result, .. } if order == 0 => {
                return self.give_result(self.element(&search, middle), result);
            }
            _ if order < 0 => search.high = middle,
            _ => search.low = middle + 1,
        }
        self.advance(search)
    }

    fn element(&self, search: &Search, index: usize) -> Value {
        self.state.memory.moved(search.array, (index * search.size) as i128)
    }

    fn advance(&mut self, mut search: Box<Search>) -> Step {
        if search.low == search.high {
            match &mut search.goal {
                Goal::Find { result, .. } => return self.give_result(Value::int(0), *result),
                Goal::Sort { sorted } => {
                    self.state.memory.charge(sorted.len() - search.low);
                    sorted.insert(search.low, sorted.len());
                    if sorted.len() == search.count {
                        return self.permute(search.array, search.size, sorted);
                    }
                    (search.low, search.high) = (0, sorted.len());
                }
            }
        }
        let middle = search.low.midpoint(search.high);
        let pointers = match &search.goal {
            Goal::Find { key, .. } => [*key, self.element(&search, middle)],
            Goal::Sort { sorted } => {
                [self.element(&search, sorted.len()), self.element(&search, sorted[middle])]
            }
        };
        let arguments = pointers.map(|pointer| Argument::Scalar(ScalarType::Pointer, pointer));
        self.push_frame(search.compare, &arguments, Continuation::Search(search))
    }

    fn permute(&mut self, array: Value, size: usize, sorted: &[usize]) -> Step {
        let bytes = sorted.len() * size;
        let start = self.locate(array, bytes as u64, Need::Write, self.frame().site)?;
        let old = self.take(start, bytes)?;
        for (to, from) in sorted.iter().enumerate() {
            let place = Place { offset: start.offset + to * size, ..start };
            self.state.memory.paste(place, &old.slice(from * size..(from + 1) * size));
        }
        Ok(())
    }
}
