//! The constants that trade precision for time, with their reasons. No proof rests on any of them.
//!
//! Budgets count work, never time, so a report is the same on every machine. A unit of work is about one statement on
//! constants, or one operation on sets.

// Functions.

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

// Calls.

/// A call that has never cost more than this runs in place: finding its context would cost as much.
pub const CHEAP_CALL: u64 = 200;

/// One that has cost less than this runs on each path by itself: joining the paths would cost as much.
pub const TRIVIAL_CALL: u64 = 40;
/// A function of at most so many statements gets relations whenever its caller does. A call that runs no more
/// is cheap whatever they cost, as they would cost more on joined inputs.
pub const SMALL_FUNCTION: u32 = 24;
/// Work that unrolling a recursion may take even if it shows no progress.
pub const SMALL_RECURSION: u64 = 1_000;
/// Calls in progress beyond which nothing is unrolled. It bounds the analyzer's own stack.
pub const DEEPEST_UNROLLING: usize = 10_000;
/// The same for calls of one function whose tests could go either way: enough to walk the bits of a word.
pub const DEEPEST_UNDECIDED: u32 = 64;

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
    // The variables alone. Joining different objects makes each access dearer, so this level is kept long.
    Level { locals: 12, budgets: 4, free_contexts: 32 },
    // The sizes of the nearest locals.
    Level { locals: 4, budgets: 6, free_contexts: 3 },
    // Nothing, so it always serves.
    Level { locals: 0, budgets: u64::MAX, free_contexts: u16::MAX },
];

/// How many of the innermost calls tell allocations apart: wrappers around `malloc` nest a few deep.
pub const CALLS_PER_ALLOCATION_SITE: usize = 6;
/// The same in a recursion, where each further site would make every pointer larger.
pub const CALLS_PER_MERGED_SITE: usize = 2;

// Loops and paths.

/// Work that unrolling a loop may always take: about what widening it would.
pub const SMALL_LOOP: u64 = 300;
/// How many searches for a fixpoint may enclose one that still takes its time, in a frugal function and in any. Each
/// multiplies the cost of those within it.
pub const PATIENT_DEPTHS: (u32, u32) = (1, 3);
/// A loop that has cost more, and that nothing follows, is narrowed only for the sake of its own alarms.
pub const DEAR_SEARCH: u64 = 100_000;
/// For how many tests the ways out of a call stay apart: enough for the caller to look at the result.
pub const TESTS_AFTER_A_CALL: u8 = 4;
/// How many results of calls, or values of one variable, keep paths apart at one point.
pub const MOST_TAGS: usize = 8;
/// How many heads the loop of a state machine may have.
pub const MOST_MODES: usize = 12;
/// More paths than this are joined in pairs, so that no join visits the changes of all the others.
pub const MOST_JOINED_IN_A_ROW: usize = 32;
/// What each cell that a stage can reach adds to its budget, since a read at an unknown index visits them.
pub const WORK_PER_CELL: u64 = 2;

// Refinement, at `auto`.

/// What the pass that unrolls may cost: about a second.
pub const UNROLLING_BUDGET: u64 = 5_000_000;
/// A program of fewer statements that reads no input gets so many times that, for its exact exit status.
pub const SMALL_PROGRAM: u64 = 2_000;
pub const EXACT_RUN_FACTOR: u64 = 10;
/// The grant of a relational pass, beyond a multiple of the first pass.
pub const RELATIONAL_BUDGET: u64 = 1_000_000;
/// No pass follows a first one that has cost more than this, and so much for each statement. No relational pass
/// starts that would take the whole run past it.
pub const TOTAL_BUDGET: u64 = 20_000_000;
pub const TOTAL_BUDGET_PER_STATEMENT: u64 = 500;
/// A program whose first pass costs more is refined only where its alarms are.
pub const LARGE: u64 = 200_000;
/// If it costs more, no pass could afford its main loop as a whole, so refinement goes by stages too.
pub const HUGE: u64 = 2_500_000;
/// A job may take this many times what its call took in the pass before, as it keeps more paths apart.
pub const JOB_COST_FACTOR: u64 = 8;
/// All the jobs that start in one function may take so many of its budgets.
pub const JOB_BUDGETS: u64 = 24;
