//! The work on the open alarms of one function.
//!
//! A goal is proved if it cannot fail from the function's own entry, or else from the entry of each of its callers, and
//! so on outwards. For one that still can, the inputs of a whole run are looked for.

use bitan_circuits::{Answer, Bit, Circuit, Valuation};
use bitan_frontend::ir::{FloatFormat, FunctionId, ScalarType};

use super::Ground;
use super::inquiry::Inquiry;
use super::slice::{Goal, Input, Means, Refusal, Slice, Translator};
use crate::concrete::Number;
use crate::confirm::Witness;

/// A slice does not grow into more callers than this.
const MOST_CALLERS: usize = 12;

/// One step of deepening.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub means: Means,
    /// How many functions a chain may have.
    pub longest_chain: usize,
    pub seeks_inputs: bool,
    /// What one job may cost.
    pub budget: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// It can fail in the slice of this chain.
    Possible(Vec<FunctionId>),
    /// A larger budget might tell.
    Unknown,
    Untranslatable,
}

/// What a job has found.
#[derive(Debug, Default)]
pub struct Findings {
    /// One for each goal.
    pub verdicts: Vec<Verdict>,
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
    pub fn run(ground: &'a Ground<'a>, level: Level, function: FunctionId, goals: &[Goal]) -> Findings {
        let mut job = Job { ground, level, findings: Findings::default() };
        let verdicts = job.prove(&[function], goals);
        // The interpreter knows nothing of masks, locks and threads, so its runs would not be real ones.
        if level.seeks_inputs && !ground.subject.is_concurrent() {
            job.seek_inputs(function, goals, &verdicts);
        }
        Findings { verdicts, ..job.findings }
    }

    fn left(&self) -> u64 {
        self.level.budget.saturating_sub(self.findings.work)
    }

    fn translate(
        &mut self,
        circuit: &Circuit,
        means: Means,
        chain: &[FunctionId],
        goals: &[Goal],
    ) -> Result<Slice, Refusal> {
        let (slice, work) =
            Translator::new(self.ground, circuit, means, chain, goals, self.left() / 2).translate();
        self.findings.work += work;
        slice
    }

    /// Asks about each instance of a goal in turn, until one can fail.
    fn ask(&mut self, circuit: &Circuit, slice: &Slice, goal: usize, budget: u64) -> Answer {
        let mut inquiry = Inquiry::new(circuit, &self.ground.subject.monitor.cancel);
        let instances =
            slice.instances.iter().filter(|instance| instance.goal == goal && instance.fails != Bit::FALSE);
        let mut answers = instances.map(|instance| {
            inquiry.ask(&slice.facts[..instance.facts], instance.fails, budget.saturating_sub(inquiry.work()))
        });
        let answer = answers.find(|answer| !matches!(answer, Answer::Impossible));
        self.findings.work += inquiry.work();
        self.findings.conflicts += inquiry.conflicts();
        answer.unwrap_or(Answer::Impossible)
    }

    /// A goal gets more than an equal share, as most need far less.
    fn share(&self, goals_left: usize) -> u64 {
        2 * self.left() / (goals_left as u64 + 2)
    }

    fn prove(&mut self, chain: &[FunctionId], goals: &[Goal]) -> Vec<Verdict> {
        let circuit = Circuit::default();
        let mut verdicts: Vec<Verdict> = match self.translate(&circuit, self.level.means, chain, goals) {
            Ok(slice) => (0..goals.len())
                .map(|goal| match self.ask(&circuit, &slice, goal, self.share(goals.len() - goal)) {
                    Answer::Impossible => Verdict::Proved,
                    Answer::Possible(_) => Verdict::Possible(chain.to_vec()),
                    Answer::Unknown => Verdict::Unknown,
                })
                .collect(),
            Err(Refusal::OverBudget) => vec![Verdict::Unknown; goals.len()],
            Err(Refusal::Untranslatable) => vec![Verdict::Untranslatable; goals.len()],
        };
        drop(circuit);
        let Some(callers) = self.callers(chain) else { return verdicts };
        let mut open: Vec<usize> =
            (0..goals.len()).filter(|&goal| matches!(verdicts[goal], Verdict::Possible(_))).collect();
        for caller in callers {
            let asked: Vec<Goal> = open.iter().map(|&goal| goals[goal]).collect();
            if !asked.is_empty() {
                open.iter()
                    .zip(self.prove(&[chain, &[caller]].concat(), &asked))
                    .for_each(|(&goal, it)| verdicts[goal] = it);
                open.retain(|&goal| verdicts[goal] == Verdict::Proved);
            }
        }
        verdicts
    }

    /// All that may call the root of a chain, those nearest to an entry first. `None` if the chain cannot grow.
    fn callers(&self, chain: &[FunctionId]) -> Option<Vec<FunctionId>> {
        let (survey, root) = (&self.ground.survey, chain[chain.len() - 1]);
        let mut callers: Vec<_> = survey.callers[root.index()].iter().copied().collect();
        callers.retain(|caller| self.ground.reached[caller.index()]);
        callers.sort_by_key(|caller| survey.ways[caller.index()].map_or(u32::MAX, |(_, length)| length));
        let can_grow = chain.len() < self.level.longest_chain
            && survey.is_only_called_by_name(root)
            && callers.len() <= MOST_CALLERS
            && callers.iter().all(|caller| !chain.contains(caller));
        can_grow.then_some(callers)
    }

    fn seek_inputs(&mut self, function: FunctionId, goals: &[Goal], verdicts: &[Verdict]) {
        let mut by_chain = std::collections::BTreeMap::<_, Vec<Goal>>::new();
        for (goal, verdict) in goals.iter().zip(verdicts) {
            let chain = match verdict {
                Verdict::Possible(chain) => self.up_to_entry(chain.clone()),
                Verdict::Unknown => self.up_to_entry(vec![function]),
                Verdict::Proved | Verdict::Untranslatable => None,
            };
            chain.into_iter().for_each(|chain| by_chain.entry(chain).or_default().push(*goal));
        }
        for (chain, goals) in by_chain {
            let (circuit, means) =
                (Circuit::default(), Means { is_for_inputs: true, induction: 0, ..self.level.means });
            let Ok(slice) = self.translate(&circuit, means, &chain, &goals) else { continue };
            for goal in 0..goals.len() {
                if let Answer::Possible(run) =
                    self.ask(&circuit, &slice, goal, self.share(goals.len() - goal))
                {
                    let read = slice.inputs.iter().filter(|input| run.holds(input.is_read));
                    let inputs = read.filter_map(|input| Some((input.tap, number(input, &run)?))).collect();
                    self.findings.witnesses.push(Witness { entry: chain[chain.len() - 1], inputs });
                }
            }
        }
    }

    fn up_to_entry(&self, mut chain: Vec<FunctionId>) -> Option<Vec<FunctionId>> {
        while let (Some(caller), _) = self.ground.survey.ways[chain[chain.len() - 1].index()]? {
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
