//! The states that handlers can lead to, told apart by the variables that have few values.

use std::collections::{BTreeMap, BTreeSet};

use bitan_domains::Int;
use bitan_memory::{BlockId, Scalar, State, Value};

use super::super::task::TaskId;
use super::{Interrupter, Variable, joined_row, read, set_of};

/// How many values a variable may have where it tells states apart, and how many states there may be.
const MOST_VALUES: usize = 64;
const MOST_STATES: usize = 1100;

/// For each variable that tells states apart, its value if that is known.
type Key = Vec<Option<(Option<BlockId>, i128)>>;

impl Interrupter<'_, '_> {
    /// Runs the handlers from each state that they can lead to from `start`, all of which `closure` covers.
    /// Returns what the variables hold in each, unless there are too many to tell apart.
    pub(super) fn explore(
        &mut self,
        start: &mut State,
        closure: &mut State,
        cluster: usize,
        handlers: &[TaskId],
    ) -> Option<Vec<Vec<Option<Scalar>>>> {
        loop {
            let mark = self.0.journal.mark();
            let found = self.visit_all(start, closure, cluster, handlers);
            let keys = match found {
                Ok(rows) => {
                    self.0.journal.commit(mark);
                    return (!self.simulation().has_failed).then_some(rows);
                }
                Err(keys) => keys,
            };
            self.0.journal.roll_back(mark);
            let mode = usize::from(self.simulation().is_silent);
            let variables = &mut self.simulation().clusters[cluster].variables;
            let variety = |&index: &usize| keys.iter().map(|key| key[index]).collect::<BTreeSet<_>>().len();
            let widest =
                (0..variables.len()).filter(|&index| variables[index].1[mode]).max_by_key(variety)?;
            variables[widest].1[mode] = false;
        }
    }

    /// Fails with the keys so far if there are too many.
    fn visit_all(
        &mut self,
        start: &mut State,
        closure: &mut State,
        cluster: usize,
        handlers: &[TaskId],
    ) -> Result<Vec<Vec<Option<Scalar>>>, Vec<Key>> {
        let variables = self.variables(cluster);
        let terms: Vec<Value> = variables.iter().map(|(variable, _)| read(closure, *variable)).collect();
        let (mut rows, mut queue) = (BTreeMap::<Key, Vec<Option<Scalar>>>::new(), Vec::new());
        // Each with the row that it has come from.
        let mut arrivals: Vec<(State, Vec<Option<Scalar>>)> = vec![(start.clone(), Vec::new())];
        loop {
            for (mut state, source) in arrivals.drain(..) {
                let mut row = Vec::new();
                for (index, (variable, _)) in variables.iter().enumerate() {
                    let value = read(&mut state, *variable);
                    let kept = source.get(index).filter(|_| value.is_identical(&terms[index]));
                    row.push(kept.cloned().unwrap_or_else(|| set_of(&state, &value)));
                }
                for key in keys_of(&variables, &row) {
                    let own: Vec<_> = key
                        .iter()
                        .zip(&row)
                        .map(|(value, set)| value.map(constant).or(set.clone()))
                        .collect();
                    let all = rows.get(&key).map_or(own.clone(), |known| joined_row(&state, known, &own));
                    if rows.insert(key.clone(), all.clone()) != Some(all) && !queue.contains(&key) {
                        queue.push(key);
                    }
                }
            }
            let is_varied = |index: usize| {
                rows.keys().map(|key| key[index]).collect::<BTreeSet<_>>().len() > 2 * MOST_VALUES
            };
            if rows.len() > MOST_STATES || (rows.len() % 32 == 0 && (0..variables.len()).any(is_varied)) {
                return Err(rows.into_keys().collect());
            }
            let Some(key) = queue.pop().filter(|_| !self.simulation().has_failed) else {
                return Ok(rows.into_values().collect());
            };
            let mut state = closure.fork();
            let mut is_possible = true;
            for ((term, value), (variable, _)) in terms.iter().zip(&key).zip(&variables) {
                let Some(value) = value.map(constant) else { continue };
                match set_of(&state, term) {
                    Some(_) => is_possible = is_possible && state.env.restrict(term, &value),
                    None => state.store_at(variable.block, variable.start, variable.ty, Value::Set(value)),
                }
            }
            if is_possible {
                arrivals.extend(
                    handlers.iter().filter_map(|&id| Some((self.run(state.fork(), id)?, rows[&key].clone()))),
                );
                let work = self.0.counters().work;
                self.simulation().has_failed |= work > self.simulation().work_limit;
            }
        }
    }
}

fn constant((block, number): (Option<BlockId>, i128)) -> Scalar {
    block.map_or(Scalar::Int(Int::constant(number)), |block| Scalar::Address(block, number as i64))
}

/// Keys that cover a row between them.
fn keys_of(variables: &[(Variable, bool)], row: &[Option<Scalar>]) -> Vec<Key> {
    let mut keys = vec![Key::new()];
    for ((_, tells_apart), set) in variables.iter().zip(row) {
        let values: Option<Vec<_>> = match set.as_ref().filter(|_| *tells_apart) {
            Some(Scalar::Int(all)) => all
                .values(MOST_VALUES)
                .map(|all| all.into_iter().map(|number| Some((None, number))).collect()),
            Some(Scalar::Address(block, offset)) => Some(vec![Some((Some(*block), (*offset).into()))]),
            _ => None,
        };
        let values = values.filter(|values| values.len() * keys.len() <= MOST_STATES).unwrap_or(vec![None]);
        keys = keys
            .iter()
            .flat_map(|key| values.iter().map(move |value| [&key[..], &[*value]].concat()))
            .collect();
    }
    keys
}
