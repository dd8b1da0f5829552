//! A channel is one place that reads inputs, in one calling context. This is what the search learns
//! of it, and how it picks values for it.

use bitan_frontend::ir::{FloatFormat, ScalarType};
use fastrand::Rng;

use crate::concrete::{Number, Request, Source};

/// How many of the numbers that a channel's values were compared with are kept.
const MOST_HINTS: usize = 24;

/// One input of a run.
#[derive(Clone, Copy)]
pub(super) struct Read {
    pub channel: usize,
    pub value: Number,
    pub choice: Choice,
}

/// How a read is played again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    /// Whatever is least surprising then.
    Usual,
    /// The value, brought within the bounds that the program was seen to insist on.
    Bounded,
    /// The value, in case those bounds are wrong.
    Exact,
}

/// How a run treats the reads that its plan says nothing of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mood {
    #[default]
    Usual,
    Low,
    High,
    /// Each channel has a habit of its own.
    Mixed,
}

/// What a channel does throughout a run.
#[derive(Clone, Copy)]
enum Habit {
    Usual,
    Low,
    High,
    Always(Number),
    Mostly(Number),
    Extremes,
    Varied,
}

pub(super) struct Channel {
    /// The latest.
    pub request: Request,
    /// The least and the greatest value that the program goes on with, where that is known.
    pub accepted: [Option<Number>; 2],
    hints: Vec<Number>,
    /// The reads that are planned for this run, the next one last.
    pub planned: Vec<Read>,
    habit: Option<Habit>,
}

impl Channel {
    pub fn new(request: Request) -> Channel {
        Channel {
            request,
            accepted: [None; 2],
            hints: Vec::new(),
            planned: Vec::new(),
            habit: Some(Habit::Usual),
        }
    }

    pub fn reset(&mut self) {
        self.planned.clear();
        self.habit = None;
    }

    pub fn hint(&mut self, number: Number) {
        if self.hints.len() < MOST_HINTS && !self.hints.contains(&number) {
            self.hints.push(number);
        }
    }

    pub fn bounds(&self) -> (Number, Number) {
        let (low, high) = self.request.bounds;
        let fit = |bound: Option<Number>, default| bound.map_or(default, |bound| self.request.fit(bound));
        (fit(self.accepted[0], low), fit(self.accepted[1], high))
    }

    pub fn fit(&self, number: Number) -> Number {
        Request { bounds: self.bounds(), ..self.request }.fit(number)
    }

    /// The value of the next read, and how to get it again.
    pub fn next(&mut self, mood: Mood, constants: &[Number], rng: &mut Rng) -> (Number, Choice) {
        let (value, choice) = match self.planned.pop() {
            Some(read) => (read.value, read.choice),
            None => self
                .improvise(mood, constants, rng)
                .map_or((self.request.usual, Choice::Usual), |value| (value, Choice::Bounded)),
        };
        match choice {
            Choice::Usual => (self.fit(self.request.usual), choice),
            Choice::Bounded => (self.fit(value), choice),
            Choice::Exact => (self.request.fit(value), Choice::Bounded),
        }
    }

    fn improvise(&mut self, mood: Mood, constants: &[Number], rng: &mut Rng) -> Option<Number> {
        let habit = self.habit.unwrap_or_else(|| self.new_habit(mood, constants, rng));
        self.habit = Some(habit);
        Some(match habit {
            Habit::Usual => return None,
            Habit::Low => self.extreme(false),
            Habit::High => self.extreme(true),
            Habit::Always(number) => number,
            Habit::Mostly(number) if rng.u8(..12) != 0 => number,
            Habit::Extremes => self.extreme(rng.bool()),
            Habit::Mostly(_) | Habit::Varied => self.pick(constants, rng),
        })
    }

    fn new_habit(&self, mood: Mood, constants: &[Number], rng: &mut Rng) -> Habit {
        match (mood, rng.u8(..10)) {
            // A failed allocation mostly ends the run, so it is left to mutation.
            _ if matches!(self.request.source, Source::Allocation(_)) => Habit::Usual,
            (Mood::Usual, _) | (Mood::Mixed, 0) => Habit::Usual,
            (Mood::Low, _) | (Mood::Mixed, 1) => Habit::Low,
            (Mood::High, _) | (Mood::Mixed, 2) => Habit::High,
            (_, 3) => Habit::Always(self.pick(constants, rng)),
            (_, 4..=6) => Habit::Mostly(self.pick(constants, rng)),
            (_, 7) => Habit::Extremes,
            _ => Habit::Varied,
        }
    }

    /// The least or the greatest finite value.
    fn extreme(&self, greatest: bool) -> Number {
        let (low, high) = self.bounds();
        let finite = if self.is_single() { f32::MAX.into() } else { f64::MAX };
        match if greatest { high } else { low } {
            Number::Float(float) => Number::Float(float.clamp(-finite, finite)),
            int => int,
        }
    }

    fn is_single(&self) -> bool {
        self.request.ty == ScalarType::Float(FloatFormat::Binary32)
    }

    /// The value that is `steps` values away.
    pub fn beside(&self, number: Number, steps: i128) -> Number {
        let ScalarType::Float(_) = self.request.ty else {
            return Number::Int(number.to_int().saturating_add(steps));
        };
        let float = number.to_f64();
        Number::Float(match (steps.signum(), self.is_single()) {
            (0, _) => float,
            (1, true) => (float as f32).next_up().into(),
            (_, true) => (float as f32).next_down().into(),
            (1, false) => float.next_up(),
            (_, false) => float.next_down(),
        })
    }

    /// A value that is worth trying.
    pub fn pick(&self, constants: &[Number], rng: &mut Rng) -> Number {
        let known = if self.hints.is_empty() || rng.u8(..4) == 0 { constants } else { &self.hints };
        let number = match rng.u8(..16) {
            0..=4 => return self.extreme(rng.bool()),
            5..=7 if !known.is_empty() => self.beside(known[rng.usize(..known.len())], rng.i128(-1..=1)),
            8 => Number::Int(rng.i128(-1..=2)),
            9 => self.beside(self.extreme(rng.bool()), rng.i128(-2..=2)),
            10 | 11 => self.of_any_magnitude(rng),
            _ => return self.uniform(rng),
        };
        let (low, high) = self.bounds();
        let is_outside = number.minus(low) < 0.0 || number.minus(high) > 0.0;
        if is_outside { self.uniform(rng) } else { self.fit(number) }
    }

    fn uniform(&self, rng: &mut Rng) -> Number {
        match (self.extreme(false), self.extreme(true)) {
            (Number::Int(low), Number::Int(high)) => Number::Int(rng.i128(low..=high.max(low))),
            (low, high) => {
                let share = rng.f64();
                self.fit(Number::Float(low.to_f64() * (1.0 - share) + high.to_f64() * share))
            }
        }
    }

    fn of_any_magnitude(&self, rng: &mut Rng) -> Number {
        let (low, high) = (self.extreme(false).to_f64(), self.extreme(true).to_f64());
        let exponent = low.abs().max(high.abs()).max(1.0).log2() as i32;
        let sign = if low < 0.0 && rng.bool() { -1 } else { 1 };
        if !matches!(self.request.ty, ScalarType::Float(_)) {
            let power = 1i128 << rng.i32(0..=exponent.min(125));
            return Number::Int(sign * (power + [-1, 0, rng.i128(0..power)][rng.usize(..3)]));
        }
        let magnitude = match rng.u8(..8) {
            0 => f64::NAN,
            1 => f64::INFINITY,
            2 | 3 => (1.0 + rng.f64()) * 2f64.powi(rng.i32(-exponent - 24..=exponent)),
            _ => (1.0 + rng.f64()) * 2f64.powi(rng.i32(-4..=exponent.min(34))),
        };
        Number::Float(sign as f64 * magnitude)
    }

    /// A value in the neighbourhood of another.
    pub fn nudge(&self, number: Number, rng: &mut Rng) -> Number {
        let (low, high) = (self.extreme(false), self.extreme(true));
        let sign = if rng.bool() { 1 } else { -1 };
        match number {
            Number::Int(int) => {
                let step = 1i128 << rng.u32(0..=(high.minus(low).max(1.0).log2() as u32).min(125));
                Number::Int(match rng.u8(..3) {
                    0 => int.saturating_add(sign),
                    1 => int.saturating_add(sign * step),
                    _ => int ^ step,
                })
            }
            Number::Float(float) => {
                let scale = if float == 0.0 { high.minus(low).min(1e3) } else { float };
                Number::Float(float + sign as f64 * scale * 2f64.powi(rng.i32(-10..=1)))
            }
        }
    }
}
