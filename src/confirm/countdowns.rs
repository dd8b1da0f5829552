//! Tells a long loop that is nearing its end, which a run should wait for, from an endless one.

/// A test that has come nearer to flipping so many times in a row is counting down.
const LEAST_STREAK: u32 = 4;
/// Work is known only roughly, so a turn of a loop is taken to cost at least this.
const LEAST_TURN_WORK: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Countdown {
    /// The run that the rest is about.
    run: u64,
    /// Being the least of the whole run, an inner loop counts down only the first time it is entered.
    least_distance: f64,
    streak: u32,
    /// Of the run, when the distance last shrank.
    work: u64,
}

#[derive(Default)]
pub(super) struct Countdowns {
    /// By branch.
    all: Vec<Countdown>,
    run: u64,
    least_work_left: Option<f64>,
}

impl Countdowns {
    pub fn start_run(&mut self) {
        self.run += 1;
        self.least_work_left = None;
    }

    /// After this much work, a branch was this far from its other side.
    #[inline]
    pub fn follow(&mut self, branch: usize, distance: f64, work: u64) {
        if branch >= self.all.len() {
            self.all.resize(branch + 1, Countdown::default());
        }
        let countdown = &mut self.all[branch];
        if countdown.run != self.run {
            *countdown = Countdown { run: self.run, least_distance: distance, streak: 0, work };
        } else if distance < countdown.least_distance {
            let turns = distance / (countdown.least_distance - distance);
            let left = turns * (work - countdown.work).max(LEAST_TURN_WORK) as f64;
            *countdown =
                Countdown { least_distance: distance, streak: countdown.streak + 1, work, ..*countdown };
            if countdown.streak >= LEAST_STREAK {
                self.least_work_left = Some(self.least_work_left.map_or(left, |least| least.min(left)));
            }
        } else {
            countdown.streak = 0;
        }
    }

    /// For the loop nearest to its end among those that counted down since the last call; else infinite.
    pub fn take_work_left(&mut self) -> f64 {
        self.least_work_left.take().unwrap_or(f64::INFINITY)
    }
}
