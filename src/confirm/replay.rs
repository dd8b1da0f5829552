//! Runs the program on inputs that the solver has found.

use std::collections::VecDeque;

use bitan_frontend::ir::{FunctionId, IntType, Program};
use rustc_hash::FxHashMap;

use super::verdict::Verdicts;
use crate::analysis::AlarmKind::{
    self, FloatInvalid, FloatOverflow, LossyConversion, SignedOverflow, UnsignedWrap,
};
use crate::analysis::{Failure, Outcome, Settings, Site};
use crate::concrete::{Environment, Machine, Number, Request, Source, State, Stop};

const MOST_STEPS: u64 = 300_000;
/// The faults after which a run can go on, and at how many sites it does.
const OVERFLOWS: [AlarmKind; 5] =
    [SignedOverflow, UnsignedWrap, LossyConversion, FloatOverflow, FloatInvalid];
const MOST_OVERFLOWS: usize = 6;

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
    tolerated: Vec<(Site, AlarmKind)>,
    reads: Vec<(Request, Number)>,
    /// With how many reads came before each first changed a value.
    wraps: FxHashMap<(Site, IntType), usize>,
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

    fn tolerates(&self, site: Site, kind: AlarmKind) -> bool {
        self.tolerated.contains(&(site, kind))
    }

    fn wrapped(&mut self, site: Site, ty: IntType) {
        self.wraps.entry((site, ty)).or_insert(self.reads.len());
    }
}

/// Confirms the alarms that the runs come to, and gives inputs to the wraps in them.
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
    witnesses.iter().try_for_each(|witness| play(&loaded, witness, &mut verdicts))
}

/// A run that ends at an overflow is made again, and then goes on past it as the machine would.
fn play(loaded: &State, witness: &Witness, verdicts: &mut Verdicts) -> Result<(), Failure> {
    let mut overflows = Vec::new();
    while overflows.len() <= MOST_OVERFLOWS {
        let mut player = Player { tolerated: overflows.clone(), ..Player::default() };
        witness
            .inputs
            .iter()
            .for_each(|&(tap, value)| player.planned.entry(tap).or_default().push_back(value));
        let mut machine = Machine::new(loaded.clone().starting_at(witness.entry), &mut player);
        let (stop, state) = (machine.run(MOST_STEPS), machine.state);
        let reads = |count| player.reads.iter().take(count).map(|(request, value)| (request, *value));
        player.wraps.iter().for_each(|(&(site, ty), &count)| verdicts.note_wrap(site, ty, reads(count)));
        let Some(stop) = stop else { break };
        verdicts.earlier_fault = overflows.first().copied();
        verdicts.judge(stop, state.call_stack(), reads(usize::MAX))?;
        match stop {
            Stop::Fault(site, kind) if OVERFLOWS.contains(&kind) && !overflows.contains(&(site, kind)) => {
                overflows.push((site, kind))
            }
            _ => break,
        }
    }
    Ok(())
}
