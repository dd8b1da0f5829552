//! The work on the open goals of one function.
//!
//! A goal is proved if it cannot fail from the function's own entry, or else from the entry of each of its callers, and
//! so on outwards. For one that still can, the inputs of a whole run are looked for.

use std::collections::BTreeMap;

use bitan_circuits::{Answer, Bit, Circuit, Valuation};
use bitan_frontend::ir::{FloatFormat, FunctionId, ScalarType};

use super::Ground;
use super::goals::Goal;
use super::inquiry::Inquiry;
use super::slice::{Input, Instance, Means, Slice, Translator};
use crate::concrete::Number;
use crate::confirm::Witness;

/// A slice does not grow into more callers than this.
const MOST_CALLERS: usize = 12;

/// One step of deepening.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub means: Means,
    /// How many functions a chain may have in a proof.
    pub longest_chain: usize,
    /// What one job may cost.
    pub budget: u64,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub goal: Goal,
    /// The longest in whose slice the goal has been seen to fail; empty if there is none.
    pub chain: Vec<FunctionId>,
    pub is_proved: bool,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub tasks: Vec<Task>,
    /// Runs that may fail a goal.
    pub witnesses: Vec<Witness>,
    pub work: u64,
    pub conflicts: u64,
}

pub struct Job<'a> {
    ground: &'a Ground<'a>,
    level: Level,
    findings: Findings,
}

impl<'a> Job<'a> {
    pub fn run(ground: &'a Ground<'a>, level: Level, function: FunctionId, tasks: &[Task]) -> Findings {
        let mut job =
            Job { ground, level, findings: Findings { tasks: tasks.to_vec(), ..Findings::default() } };
        if level.means.is_for_inputs {
            job.seek_inputs();
        } else {
            for task in job.prove(&[function], &Vec::from_iter(0..tasks.len())) {
                job.findings.tasks[task].is_proved = true;
            }
        }
        job.findings
    }

    fn left(&self) -> u64 {
        self.level.budget.saturating_sub(self.findings.work)
    }

    /// With the least of means, if those of the level cost too much.
    fn translate(&mut self, chain: &[FunctionId], tasks: &[usize]) -> Option<(Circuit, Slice)> {
        let goals: Vec<Goal> = tasks.iter().map(|&task| self.findings.tasks[task].goal).collect();
        let means = self.level.means;
        [means, Means { largest_callee: 0, unrolling: 0, induction: 0, ..means }].into_iter().find_map(
            |means| {
                let circuit = Circuit::default();
                let (slice, work) =
                    Translator::new(self.ground, &circuit, means, chain, &goals, self.left() / 2).translate();
                self.findings.work += work;
                Some((circuit, slice?))
            },
        )
    }

    /// Asks about each instance of a goal in turn, until one can fail. A goal gets more than an equal share of the
    /// budget with the `others` that wait, as most need far less.
    fn ask(
        &mut self,
        circuit: &Circuit,
        slice: &Slice,
        goal: usize,
        others: usize,
        fails: fn(&Instance) -> Bit,
    ) -> Answer {
        let budget = 3 * self.left() / (others as u64 + 4);
        let mut inquiry = Inquiry::new(circuit, &self.ground.subject.monitor.cancel);
        let mut answers = slice.instances.iter().filter(|instance| instance.goal == goal).map(|instance| {
            inquiry.ask(
                &slice.facts[..instance.facts],
                fails(instance),
                budget.saturating_sub(inquiry.work()),
            )
        });
        let answer = answers.find(|answer| !matches!(answer, Answer::Impossible));
        self.findings.work += inquiry.work();
        self.findings.conflicts += inquiry.conflicts();
        answer.unwrap_or(Answer::Impossible)
    }

    /// Those of the tasks whose goal holds whenever it is reached along the chain.
    fn prove(&mut self, chain: &[FunctionId], tasks: &[usize]) -> Vec<usize> {
        let (mut proved, mut possible) = (Vec::new(), Vec::new());
        if let Some((circuit, slice)) = (!tasks.is_empty()).then(|| self.translate(chain, tasks)).flatten() {
            for (goal, &task) in tasks.iter().enumerate() {
                match self.ask(&circuit, &slice, goal, tasks.len() - 1 - goal, |instance| instance.fails) {
                    Answer::Impossible => proved.push(task),
                    Answer::Possible(_) => possible.push(task),
                    Answer::Unknown => {}
                }
            }
        }
        possible.iter().for_each(|&task| self.findings.tasks[task].chain = chain.to_vec());
        if let Some(callers) = self.callers(chain) {
            proved.extend(
                callers
                    .iter()
                    .fold(possible, |open, &caller| self.prove(&[chain, &[caller]].concat(), &open)),
            );
        }
        proved
    }

    /// All that may call the root of a chain, those nearest to an entry first. `None` if the chain cannot grow.
    fn callers(&self, chain: &[FunctionId]) -> Option<Vec<FunctionId>> {
        let (survey, root) = (&self.ground.survey, chain[chain.len() - 1]);
        let mut callers: Vec<_> = survey.callers[root.index()].iter().copied().collect();
        callers.retain(|caller| self.ground.reached[caller.index()]);
        callers.sort_by_key(|caller| survey.ways[caller.index()].map_or(u32::MAX, |(_, length)| length));
        let can_grow = chain.len() < self.level.longest_chain
            && survey.is_only_called_by_name(root)
            && (1..=MOST_CALLERS).contains(&callers.len())
            && callers.iter().all(|caller| !chain.contains(caller));
        can_grow.then_some(callers)
    }

    /// A run whose first fault is the goal is preferred to one that has another before.
    fn seek_inputs(&mut self) {
        let mut by_chain = BTreeMap::<_, Vec<usize>>::new();
        for (index, task) in self.findings.tasks.iter().enumerate() {
            self.up_to_entry(task.chain.clone())
                .into_iter()
                .for_each(|chain| by_chain.entry(chain).or_default().push(index));
        }
        for (chain, tasks) in by_chain {
            let Some((circuit, slice)) = self.translate(&chain, &tasks) else { continue };
            for goal in 0..tasks.len() {
                let others = tasks.len() - 1 - goal;
                let answer = match self.ask(&circuit, &slice, goal, others, |instance| instance.fails_first) {
                    Answer::Impossible => self.ask(&circuit, &slice, goal, others, |instance| instance.fails),
                    answer => answer,
                };
                if let Answer::Possible(run) = answer {
                    let read = slice.inputs.iter().filter(|input| run.holds(input.is_read));
                    let inputs = read.filter_map(|input| Some((input.tap, number(input, &run)?))).collect();
                    self.findings.witnesses.push(Witness { entry: chain[chain.len() - 1], inputs });
                }
            }
        }
    }

    fn up_to_entry(&self, mut chain: Vec<FunctionId>) -> Option<Vec<FunctionId>> {
        while let (Some(caller), _) = self.ground.survey.ways[chain.last()?.index()]? {
            chain.push(caller);
        }
        Some(chain)
    }
}

fn number(input: &Input, run: &Valuation) -> Option<Number> {
    let value = run.value(&input.word);
    match input.ty {
        ScalarType::Float(FloatFormat::Binary32) => {
            Some(Number::Float(f32::from_bits(value.to_u32()?).into()))
        }
        ScalarType::Float(FloatFormat::Binary64) => Some(Number::Float(f64::from_bits(value.to_u64()?))),
        ScalarType::Bool | ScalarType::Int(_) => value.to_i128().map(Number::Int),
        ScalarType::Float(_) | ScalarType::Pointer => None,
    }
}
