//! Runs the program on inputs that the solver has found.

use std::collections::VecDeque;

use bitan_frontend::ir::{FunctionId, Program};
use rustc_hash::FxHashMap;

use super::verdict::Verdicts;
use crate::analysis::{Failure, Outcome, Settings, Site};
use crate::concrete::{Environment, Machine, Number, Request, Source, State};

const MOST_STEPS: u64 = 300_000;

/// A place where a run takes in unknown values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tap {
    At(Site),
    /// A parameter of an entry, by position.
    Argument(FunctionId, usize),
}

/// A run that may have a fault. Each tap gives its values in this order, and then those that are usual for it.
#[derive(Clone, Debug)]
pub struct Witness {
    pub entry: FunctionId,
    pub inputs: Vec<(Tap, Number)>,
}

#[derive(Default)]
struct Player {
    planned: FxHashMap<Tap, VecDeque<Number>>,
    reads: Vec<(Request, Number)>,
}

impl Environment for Player {
    fn input(&mut self, request: &Request) -> Option<Number> {
        let tap = match request.source {
            Source::Argument(function, position) => Tap::Argument(function, position),
            _ => Tap::At(request.site),
        };
        let planned = self.planned.get_mut(&tap).and_then(VecDeque::pop_front);
        let value = request.fit(planned.unwrap_or(request.usual));
        self.reads.push((*request, value));
        Some(value)
    }
}

/// Confirms the alarms at which the runs end.
pub fn replay(
    program: &Program,
    settings: &Settings,
    outcome: &mut Outcome,
    witnesses: &[Witness],
) -> Result<(), Failure> {
    if witnesses.is_empty() {
        return Ok(());
    }
    let Ok(loaded) = State::new(program, settings) else { return Ok(()) };
    let mut verdicts = Verdicts::new(program, settings, outcome);
    for witness in witnesses {
        let mut player = Player::default();
        witness
            .inputs
            .iter()
            .for_each(|&(tap, value)| player.planned.entry(tap).or_default().push_back(value));
        let mut machine = Machine::new(loaded.clone().starting_at(witness.entry), &mut player);
        if let (Some(stop), state) = (machine.run(MOST_STEPS), machine.state) {
            verdicts.judge(
                stop,
                state.call_stack(),
                player.reads.iter().map(|(request, value)| (request, *value)),
            )?;
        }
    }
    Ok(())
}
