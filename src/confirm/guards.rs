//! Learns the bounds of inputs. A guard is a test of an input after which, on one side, the run has
//! always ended at once: `if (x > limit) exit(0);`.

use bitan_frontend::ir::{CompareOp, FunctionId};

use super::channel::{Channel, Read};
use super::goals::negation;
use crate::concrete::{Comparison, Number};

/// What has followed each outcome of one test.
#[derive(Clone, Copy, Default)]
struct History {
    ended: [bool; 2],
    went_on: [bool; 2],
}

impl History {
    /// The outcome that a run needs to go on, if the test is a guard.
    fn needed(self) -> Option<bool> {
        let [if_false, if_true] = [0, 1].map(|outcome| self.ended[outcome] && !self.went_on[outcome]);
        (if_false != if_true).then_some(if_false)
    }
}

/// `input op other`, where `input` is the read of that index.
#[derive(Clone, Copy)]
struct InputTest {
    branch: usize,
    function: FunctionId,
    read: usize,
    op: CompareOp,
    other: Number,
    holds: bool,
}

/// How a run ended of its own accord.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// By `exit`, `abort` or a false assumption.
    Call,
    /// By a return from this entry.
    Return(FunctionId),
}

#[derive(Default)]
pub(super) struct Guards {
    /// By branch.
    histories: Vec<History>,
    /// The last test of an input, and the number of branches since.
    recent: Option<(InputTest, u8)>,
    /// The read and the side of the bound that was last learnt.
    last_bound: Option<(usize, usize)>,
}

impl Guards {
    pub fn start_run(&mut self) {
        (self.recent, self.last_bound) = (None, None);
    }

    /// The run did something that matters, so the last test did not turn it away.
    pub fn went_on(&mut self) {
        if let Some((test, _)) = self.recent.take() {
            self.histories[test.branch].went_on[usize::from(test.holds)] = true;
        }
    }

    #[inline]
    pub fn branched(
        &mut self,
        branch: usize,
        function: FunctionId,
        test: &Comparison,
        reads: &[Read],
        channels: &mut [Channel],
    ) {
        let (left, right) = (test.left, test.right);
        let (read, op, other) = match left.input.max(right.input) {
            Some(read) if left.input == Some(read) => (read, test.op, right.number),
            Some(read) => (read, mirror(test.op), left.number),
            None => {
                // One more branch is the test inside an `assume` that the program defines.
                match &mut self.recent {
                    Some((_, branches @ 0)) => *branches = 1,
                    _ => self.went_on(),
                }
                return;
            }
        };
        self.went_on();
        self.histories.resize(self.histories.len().max(branch + 1), History::default());
        let test = InputTest { branch, function, read, op, other, holds: test.holds };
        self.recent = Some((test, 0));
        let channel = &mut channels[reads[read].channel];
        if !self.learn(test, channel) {
            channel.hint(other);
        }
    }

    /// Says whether a guard turned the run away, in which case a bound has been learnt.
    pub fn ended(&mut self, ending: Ending, reads: &[Read], channels: &mut [Channel]) -> bool {
        let at_once = |(test, branches): (InputTest, u8)| match ending {
            Ending::Call => true,
            Ending::Return(entry) => branches == 0 && test.function == entry,
        };
        let Some((test, _)) = self.recent.filter(|&recent| at_once(recent)) else {
            self.went_on();
            return false;
        };
        let (history, channel) = (&mut self.histories[test.branch], &mut channels[reads[test.read].channel]);
        let was_guard = history.needed().is_some();
        history.ended[usize::from(test.holds)] = true;
        if was_guard && history.needed().is_none() {
            channel.accepted = [None; 2];
        }
        history.needed() == Some(!test.holds) && self.learn(test, channel)
    }

    /// A bound may change from one read to the next, so the latest replaces those before.
    fn learn(&mut self, test: InputTest, channel: &mut Channel) -> bool {
        let Some(needed) = self.histories[test.branch].needed() else { return false };
        let (side, steps) = match if needed { test.op } else { negation(test.op) } {
            CompareOp::Ge => (0, 0),
            CompareOp::Gt => (0, 1),
            CompareOp::Le => (1, 0),
            CompareOp::Lt => (1, -1),
            CompareOp::Eq | CompareOp::Ne => return false,
        };
        let bound = channel.beside(test.other, steps);
        let is_inside =
            |bound: Number, of: Number| if side == 0 { bound.minus(of) > 0.0 } else { bound.minus(of) < 0.0 };
        let is_same_read = self.last_bound.replace((test.read, side)) == Some((test.read, side));
        if !is_same_read || channel.accepted[side].is_none_or(|old| is_inside(bound, old)) {
            channel.accepted[side] = Some(bound);
        }
        channel.accepted[1 - side].take_if(|opposite| is_inside(bound, *opposite));
        true
    }
}

fn mirror(op: CompareOp) -> CompareOp {
    match op {
        CompareOp::Lt => CompareOp::Gt,
        CompareOp::Le => CompareOp::Ge,
        CompareOp::Gt => CompareOp::Lt,
        CompareOp::Ge => CompareOp::Le,
        CompareOp::Eq | CompareOp::Ne => op,
    }
}
