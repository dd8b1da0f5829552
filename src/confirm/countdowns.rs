//! Tells a long loop that is nearing its end, which a run should wait for, from an endless one.

/// A test that has come nearer to flipping so many times in a row is counting down.
const LEAST_STREAK: u32 = 4;

#[derive(Clone, Copy, Default)]
struct Countdown {
    /// The run that the rest is about.
    run: u64,
    /// Being the least of the whole run, an inner loop counts down only the first time it is entered.
    least_distance: f64,
    streak: u32,
}

#[derive(Default)]
pub(super) struct Countdowns {
    /// By branch.
    all: Vec<Countdown>,
    run: u64,
    fewest_turns_left: Option<f64>,
}

impl Countdowns {
    pub fn start_run(&mut self) {
        self.run += 1;
        self.fewest_turns_left = None;
    }

    /// A branch was this far from its other side.
    #[inline]
    pub fn follow(&mut self, branch: usize, distance: f64) {
        if branch >= self.all.len() {
            self.all.resize(branch + 1, Countdown::default());
        }
        let countdown = &mut self.all[branch];
        if countdown.run != self.run {
            *countdown = Countdown { run: self.run, least_distance: distance, streak: 0 };
        } else if distance < countdown.least_distance {
            let turns = distance / (countdown.least_distance - distance);
            (countdown.least_distance, countdown.streak) = (distance, countdown.streak + 1);
            if countdown.streak >= LEAST_STREAK {
                self.fewest_turns_left =
                    Some(self.fewest_turns_left.map_or(turns, |fewest| fewest.min(turns)));
            }
        } else {
            countdown.streak = 0;
        }
    }

    /// Of the loop nearest to its end among those that counted down since the last call; else infinite.
    pub fn take_turns_left(&mut self) -> f64 {
        self.fewest_turns_left.take().unwrap_or(f64::INFINITY)
    }
}
