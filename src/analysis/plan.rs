//! How much a pass may spend, and on what. Budgets count work, never time, so a report is the same on
//! every machine. A unit of work is about one statement on constants, or one operation on sets.

use super::subject::Subject;

const WORK_PER_CELL: u64 = 2;

#[derive(Clone, Debug)]
pub struct Plan {
    /// Work after which the pass turns frugal: it unrolls only tiny loops and shares more calls.
    pub budget: u64,
    /// Work after which the pass is given up.
    pub limit: u64,
    /// Work that unrolling one loop, or one recursion, may take.
    pub unrolling: u64,
    /// Iterations that are unrolled even if nothing says that the loop will end.
    pub undecided_iterations: u32,
    /// Within this many searches for a fixpoint, a frugal pass does not unroll a long loop again.
    pub deep_nest: u32,
    /// States that may stay apart at one point.
    pub partitions: usize,
    /// Extra rounds of plain joins before widening.
    pub patience: u32,
    /// Descending rounds after widening.
    pub narrowings: u32,
    pub is_relational: bool,
    /// Whether a large loop is solved stage by stage.
    pub has_stages: bool,
    /// Whether a variable with few values splits a path, or the head of a loop.
    pub splits_values: bool,
    /// For each function, whether relations and partitions are for it; `None` for all.
    pub focus: Option<Vec<bool>>,
    /// Calls that cost less are never cached.
    pub cheapest_cached_call: u64,
}

impl Plan {
    /// The pass that every run starts with. A read at an unknown index visits the cells of a table.
    pub fn first(subject: &Subject) -> Plan {
        let (quick, tables) = (Plan::quick(subject.size()), subject.program.globals.iter());
        let cells: usize = tables.filter_map(|global| Some(global.initializer.as_ref()?.len())).sum();
        let extra = WORK_PER_CELL * cells as u64;
        Plan {
            budget: quick.budget + extra,
            limit: quick.limit + extra,
            has_stages: subject.allows_stages(),
            ..quick
        }
    }

    /// One cheap pass over a program of `size` statements.
    fn quick(size: u64) -> Plan {
        Plan {
            budget: 60_000 + 100 * size,
            limit: 25_000_000 + 300 * size,
            unrolling: 8_000,
            undecided_iterations: 1,
            deep_nest: 3,
            partitions: 1,
            patience: 0,
            narrowings: 1,
            is_relational: false,
            has_stages: false,
            splits_values: false,
            focus: None,
            cheapest_cached_call: 1_000,
        }
    }

    /// All the runs of one stage, which has `size` statements and can reach so many `cells`.
    pub fn stage(size: u64, cells: u64) -> Plan {
        let budget = 2_000 + 100 * size + WORK_PER_CELL * cells;
        Plan { budget, limit: 2_000_000 + 3 * budget, deep_nest: 2, ..Plan::quick(0) }
    }

    /// For a stage that has an open alarm: this plan's means, and a share of its budget beyond the usual.
    pub fn refined_stage(&self, size: u64, shares: u64) -> Plan {
        let budget = Plan::stage(size, 0).budget + self.budget / shares;
        Plan { budget, limit: 2_000_000 + 3 * budget, has_stages: false, focus: None, ..*self }
    }

    /// Runs every loop whose course is decided, within `budget`. The first pass has cost `first`.
    pub fn unrolled(budget: u64, first: u64) -> Plan {
        let limit = 2 * budget + 2 * first;
        Plan {
            budget,
            limit,
            unrolling: budget,
            narrowings: 2,
            cheapest_cached_call: 20_000,
            ..Plan::quick(0)
        }
    }

    /// Passes that relate variables, each keeping more paths apart than the one before.
    pub fn relational(budget: u64, first: u64) -> [Plan; 3] {
        let merged =
            Plan { unrolling: budget / 4, patience: 1, is_relational: true, ..Plan::unrolled(budget, first) };
        let partitioned = Plan { undecided_iterations: 20, partitions: 16, ..merged.clone() };
        let by_value = Plan {
            budget: 2 * budget,
            limit: partitioned.limit + budget,
            undecided_iterations: 2,
            patience: 2,
            splits_values: true,
            ..partitioned.clone()
        };
        [merged, partitioned, by_value]
    }
}
