//! The constants that trade precision for time, with their reasons. No proof rests on any of them.
//!
//! Budgets count work, never time, so a report is the same on every machine. A unit of work is about one statement on
//! constants, or one operation on sets.

/// The budget of any function: enough to unroll a loop that fills a small table.
pub const BUDGET_PER_FUNCTION: u64 = 6_000;
/// More for each of its statements, so that the whole pass stays in proportion to the program.
pub const BUDGET_PER_STATEMENT: u64 = 100;
/// More for each call that names it, since each caller deserves a run of its own.
pub const BUDGET_PER_CALLER: u64 = 500;
/// Up to this many budgets, a function is solved as finely in its contexts as in place.
pub const CAREFUL_BUDGETS: u64 = 4;
/// Past this many, it gives up precision wherever that saves work.
pub const FRUGAL_BUDGETS: u64 = 12;

/// A call that has never cost more than this runs in place: finding its context would cost as much.
pub const CHEAP_CALL: u64 = 200;

/// How a function's callers are told apart, from the finest level to the coarsest.
pub struct Level {
    /// The callers' locals that stay single objects in the callee.
    pub locals: usize,
    /// The function gets new contexts at this level until it has spent so many budgets. Those that it has
    /// are solved again until it has spent four times as many.
    pub budgets: u64,
    /// It gets so many contexts however dear they are, unless it is recursive.
    pub free_contexts: u16,
}

/// A function gets so many contexts at each level, and one more for each call that names it.
pub const CONTEXTS_PER_LEVEL: u32 = 8;

pub const LEVELS: [Level; 4] = [
    // Constant arguments, and the variables that pointers lead to.
    Level { locals: 12, budgets: 2, free_contexts: 1 },
    // The variables alone.
    Level { locals: 12, budgets: 4, free_contexts: 3 },
    // The sizes of the nearest locals.
    Level { locals: 4, budgets: 6, free_contexts: 3 },
    // Nothing, so it always serves.
    Level { locals: 0, budgets: u64::MAX, free_contexts: u16::MAX },
];

/// How many of the innermost calls tell allocations apart: wrappers around `malloc` nest a few deep.
pub const CALLS_PER_ALLOCATION_SITE: usize = 6;
/// The same in a recursion, where each further site would make every pointer larger.
pub const CALLS_PER_MERGED_SITE: usize = 2;

/// A job may take this many times what its call took in the pass before, as it keeps more paths apart.
pub const JOB_COST_FACTOR: u64 = 8;
/// All the jobs that start in one function may take so many of its budgets.
pub const JOB_BUDGETS: u64 = 24;
