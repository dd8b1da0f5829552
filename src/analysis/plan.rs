//! How much a pass may spend, and on what.

use super::subject::Subject;
use super::tuning::{BUDGET_PER_STATEMENT, WORK_PER_CELL};

#[derive(Clone, Debug)]
pub struct Plan {
    /// Work that the pass may spend at will, before each function has only its own budget.
    pub grant: u64,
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
}

impl Plan {
    /// The pass that every run starts with.
    pub fn first(subject: &Subject) -> Plan {
        Plan { has_stages: subject.allows_stages(), ..Plan::quick() }
    }

    /// One cheap pass.
    fn quick() -> Plan {
        Plan {
            grant: 0,
            limit: u64::MAX,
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
        }
    }

    /// All the runs of one stage, which has `size` statements and can reach so many `cells`.
    pub fn stage(size: u64, cells: u64) -> Plan {
        let budget = 2_000 + BUDGET_PER_STATEMENT * size + WORK_PER_CELL * cells;
        Plan { grant: budget, limit: 2_000_000 + 3 * budget, deep_nest: 2, ..Plan::quick() }
    }

    /// For a stage that has an open alarm: this plan's means, and a share of its budget beyond the usual.
    pub fn refined_stage(&self, size: u64, shares: u64) -> Plan {
        let budget = Plan::stage(size, 0).grant + self.grant / shares;
        Plan { grant: budget, limit: 2_000_000 + 3 * budget, has_stages: false, focus: None, ..*self }
    }

    /// Runs every loop whose course is decided, within `budget`. The first pass has cost `first`.
    pub fn unrolled(budget: u64, first: u64) -> Plan {
        let limit = 2 * budget + 2 * first;
        Plan { grant: budget, limit, unrolling: budget, narrowings: 2, ..Plan::quick() }
    }

    /// What one call gets at its first attempt and at its second.
    pub fn job(grant: u64, attempt: usize) -> Option<Plan> {
        let plan = Plan::relational(grant, 0).into_iter().nth(attempt + 1)?;
        Some(Plan { grant, limit: 2 * grant, ..plan })
    }

    /// Passes that relate variables, each keeping more paths apart than the one before.
    pub fn relational(budget: u64, first: u64) -> [Plan; 3] {
        let merged = Plan {
            unrolling: budget / 4,
            patience: 1,
            is_relational: true,
            ..Plan::unrolled(budget, 4 * first)
        };
        let partitioned = Plan { undecided_iterations: 20, partitions: 16, ..merged.clone() };
        let by_value = Plan {
            grant: 2 * budget,
            limit: partitioned.limit + budget,
            undecided_iterations: 2,
            patience: 2,
            splits_values: true,
            ..partitioned.clone()
        };
        [merged, partitioned, by_value]
    }
}
