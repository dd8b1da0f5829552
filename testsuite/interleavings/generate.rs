//! Small random concurrent programs, in which each line makes at most one access to shared memory.

use std::collections::{BTreeMap, BTreeSet};

pub const VARIABLES: usize = 3;
/// An `int`, an atomic `int`, and an integer that is wider than the target of handlers moves at once.
pub const ATOMIC: usize = 1;
pub const WIDE: usize = 2;
/// The main program and two threads or handlers.
pub const TASKS: usize = 3;

const REAL: &str = "#include <pthread.h>
#define STEP
#define SHOW
#define LOCK(n) pthread_mutex_lock(&locks[n])
#define UNLOCK(n) pthread_mutex_unlock(&locks[n])
#define CREATE(n) pthread_create(&threads[n], 0, task##n, 0)
#define JOIN(n) pthread_join(threads[n], 0)
#define MASK __asm__(DISABLING)
#define UNMASK __asm__(ENABLING)
#define ENABLE(n) (*(volatile unsigned *)0xE000E100 = 1u << n)
#define DISABLE(n) (*(volatile unsigned *)0xE000E180 = 1u << n)
#define PRIORITY(n, level) (((volatile unsigned char *)0xE000E400)[n] = level)
#define BASE(level) __asm__(\"msr basepri, %0\" : : \"r\"(level))
#define WAIT pthread_barrier_wait(&barrier)
#define PREPARE(n) pthread_barrier_init(&barrier, 0, n)
pthread_barrier_t barrier; enum { task1_IRQn = 1, task2_IRQn = 2 };
pthread_mutex_t locks[2]; pthread_t threads[3]; void reach_error(void);
";

/// The scheduler does the synchronisation, and regains control at each `STEP`.
const SCHEDULED: &str = "#include <stdio.h>
#define STEP __VERIFIER_nondet_int();
#define SHOW printf(\"%d\", r);
#define LOCK(n)
#define UNLOCK(n)
#define CREATE(n)
#define JOIN(n)
#define MASK
#define UNMASK
#define ENABLE(n)
#define DISABLE(n)
#define PRIORITY(n, level)
#define BASE(level)
#define WAIT
#define PREPARE(n)


";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Into the task's only local, `r`.
    Read(usize),
    /// Of a value that is computed from `r`.
    Update(usize),
    Write(usize),
    Lock(usize),
    Unlock(usize),
    Create(usize),
    Join(usize),
    Mask,
    Unmask,
    /// These four are for the NVIC, and name a handler or a level.
    Enable(usize),
    Disable(usize),
    Priority(usize, u8),
    Base(u8),
    Wait,
}

/// What runs the tasks beside the main program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheduler {
    #[default]
    Threads,
    /// Any handler pre-empts any other, unless `bitan.toml` gives priorities.
    Plain,
    /// It masks at reset and on the way into a handler, as an AVR does.
    Masking,
    Nvic,
}

#[derive(Debug, Default)]
pub struct Generated {
    pub scheduler: Scheduler,
    pub has_threads: bool,
    /// How many tasks open the barrier, if there is one.
    pub barrier: Option<usize>,
    /// For each task; only the greater of two pre-empts the other.
    pub priorities: Option<[u64; TASKS]>,
    /// By the number of the line.
    pub actions: BTreeMap<usize, Action>,
    lines: Vec<String>,
    random: fastrand::Rng,
}

impl Generated {
    pub fn new(seed: u64, scheduler: Scheduler) -> Generated {
        let has_threads = scheduler == Scheduler::Threads;
        let mut program = Generated {
            scheduler,
            has_threads,
            random: fastrand::Rng::with_seed(seed),
            ..Generated::default()
        };
        if scheduler == Scheduler::Plain && program.below(2) == 0 {
            program.priorities = Some([0, 1 + program.below(2), 1 + program.below(2)]);
        }
        let [a, b, c] = [(); VARIABLES].map(|()| program.below(3));
        program.plain(format!(
            "int g0 = {a}; _Atomic int g1 = {b}; long long g2 = {c}; const int table[4] = {{1, 2}};"
        ));
        program.plain("int __VERIFIER_nondet_int(void); void *task1(void *), *task2(void *);".into());
        program.barrier = (has_threads && program.below(3) == 0).then(|| 2 + program.below(2) as usize);
        // A flag that hands the wide variable over, with one side's order reversed at times.
        let handover = (!has_threads && program.below(2) == 0).then(|| program.below(2) == 0);
        let is_nested = has_threads && program.below(4) == 0;
        for task in 1..TASKS {
            let name = if has_threads {
                format!("task{task}(void *unused)")
            } else {
                format!("task{task}_IRQHandler(void)")
            };
            program.plain(format!("void *{name} {{ int r = 1;"));
            match handover.filter(|_| task == 1) {
                Some(handler_gives) => program.hand_over(handler_gives),
                None if handover.is_some() && program.below(2) == 0 => {
                    program.act(Action::Read(ATOMIC), "r = g1; SHOW".into())
                }
                None => program.task(if is_nested && task == 1 { &[2] } else { &[] }),
            }
            program.plain("return 0; }".into());
        }
        program.plain("int main(void) { int r = 1;".into());
        program.prepare();
        match handover {
            Some(handler_gives) => (0..2).for_each(|_| program.hand_over(!handler_gives)),
            None => program.task(&[1, 2][..if has_threads { 2 - usize::from(is_nested) } else { 0 }]),
        }
        program.plain("return 0; }".into());
        program
    }

    fn below(&mut self, limit: u64) -> u64 {
        self.random.u64(..limit)
    }

    fn plain(&mut self, text: String) {
        self.lines.push(text);
    }

    fn act(&mut self, action: Action, text: String) {
        self.plain(format!("STEP {text}"));
        self.actions.insert(REAL.lines().count() + self.lines.len(), action);
    }

    /// What the main program does first.
    fn prepare(&mut self) {
        self.barrier.into_iter().for_each(|count| self.plain(format!("PREPARE({count});")));
        self.access();
        match self.scheduler {
            Scheduler::Masking => self.act(Action::Unmask, "UNMASK;".into()),
            Scheduler::Nvic => (1..TASKS).for_each(|handler| {
                let level = self.level();
                self.act(Action::Priority(handler, level), format!("PRIORITY({handler}, {level});"));
                self.act(Action::Enable(handler), format!("ENABLE({handler});"));
            }),
            _ => {}
        }
    }

    fn level(&mut self) -> u8 {
        0x40 * self.below(3) as u8
    }

    /// One side of a hand-over: `g0` is zero while the giver may write the wide variable.
    fn hand_over(&mut self, gives: bool) {
        self.act(Action::Read(0), "r = g0; SHOW".into());
        self.plain(format!("if (r {} 0) {{", if gives { "==" } else { "!=" }));
        let is_broken = self.below(4) == 0;
        for is_flag in [is_broken, !is_broken] {
            let constant = 1 + self.below(3);
            match (is_flag, gives) {
                (true, _) => self.act(Action::Write(0), format!("r = {}; g0 = r; SHOW", u8::from(gives))),
                (false, true) => self.act(Action::Write(WIDE), format!("r = {constant}; g2 = r; SHOW")),
                (false, false) => {
                    self.act(Action::Read(WIDE), "r = g2; SHOW".into());
                    self.plain("(void)(1 / r);".into());
                }
            }
        }
        self.plain("}".into());
    }

    fn task(&mut self, children: &[usize]) {
        // Its first statement is no mask, which would hold from the start.
        self.access();
        let mut pending: Vec<Action> = children.iter().map(|&child| Action::Create(child)).collect();
        while !pending.is_empty() {
            let index = self.below(pending.len() as u64) as usize;
            match pending.remove(index) {
                action @ Action::Create(child) => {
                    self.act(action, format!("CREATE({child});"));
                    pending
                        .extend((self.below(4) > 0 && self.barrier.is_none()).then_some(Action::Join(child)));
                }
                action @ Action::Join(child) => self.act(action, format!("JOIN({child});")),
                _ => unreachable!(),
            }
            if self.below(2) == 0 {
                self.statement(0);
            }
        }
        if self.barrier.is_some() && self.below(8) > 0 {
            self.act(Action::Wait, "WAIT;".into());
        }
        (0..1 + self.below(2)).for_each(|_| self.statement(0));
    }

    fn access(&mut self) {
        let (variable, constant) = (self.below(VARIABLES as u64) as usize, self.below(5));
        match self.below(5) {
            0 | 1 => self.act(Action::Read(variable), format!("r = g{variable}; SHOW")),
            2 => self.act(Action::Update(variable), format!("r = (r + 1) % 6; g{variable} = r; SHOW")),
            _ => self.act(Action::Write(variable), format!("r = {constant}; g{variable} = r; SHOW")),
        }
    }

    fn statement(&mut self, depth: u32) {
        let (lock, constant) = ((self.below(4) / 3) as usize, self.below(5));
        let body = |program: &mut Self| (0..1 + program.below(2)).for_each(|_| program.statement(depth + 1));
        match if depth < 2 { self.below(10) } else { 9 } {
            0..=2 if self.has_threads && depth == 0 => {
                self.act(Action::Lock(lock), format!("LOCK({lock});"));
                body(self);
                self.access();
                self.act(Action::Unlock(lock), format!("UNLOCK({lock});"));
            }
            0 if self.scheduler == Scheduler::Nvic => {
                let handler = 1 + self.below(2) as usize;
                self.act(Action::Disable(handler), format!("DISABLE({handler});"));
                body(self);
                self.act(Action::Enable(handler), format!("ENABLE({handler});"));
            }
            1 if self.scheduler == Scheduler::Nvic => {
                let level = self.level();
                self.act(Action::Base(level), format!("BASE({level});"));
                body(self);
                self.act(Action::Base(0), "BASE(0);".into());
            }
            0..=2 if !self.has_threads => {
                self.act(Action::Mask, "MASK;".into());
                body(self);
                self.act(Action::Unmask, "UNMASK;".into());
            }
            3 | 4 => {
                let variable = self.below(VARIABLES as u64) as usize;
                self.act(Action::Read(variable), format!("r = g{variable}; SHOW"));
                let test = ["==", "!=", "<", ">"][self.below(4) as usize];
                self.plain(format!("if (r {test} {constant}) {{"));
                body(self);
                self.plain("}".into());
            }
            5 if depth == 0 => {
                self.plain("for (int i = 0; i < 2; i++) {".into());
                self.access();
                self.plain("}".into());
            }
            8 if self.scheduler == Scheduler::Nvic => {
                let (handler, level) = (1 + self.below(2) as usize, self.level());
                self.act(Action::Priority(handler, level), format!("PRIORITY({handler}, {level});"));
            }
            6 | 7 => {
                self.access();
                self.plain(format!("(void)(table[r] / (r - {}));", constant % 3));
            }
            _ => self.access(),
        }
    }

    pub fn for_interpreter(&self) -> String {
        SCHEDULED.to_owned() + &self.lines.join("\n")
    }

    /// The program with an error on each line, and in a call of its own, for each value that `r` has had there.
    pub fn for_analysis(&self, values: &BTreeMap<usize, BTreeSet<i64>>) -> String {
        let probe = |value: &i64| format!(" if (__VERIFIER_nondet_int() && r == {value}) reach_error();");
        let lines = (REAL.lines().count() + 1..).zip(&self.lines).map(|(number, line)| {
            line.clone() + &values.get(&number).into_iter().flatten().map(probe).collect::<String>() + "\n"
        });
        REAL.to_owned() + &lines.collect::<String>()
    }
}
