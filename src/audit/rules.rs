//! How each operator changes the shadow of a value.
//!
//! Soundness contract: given operands that are congruent to their true values modulo `2^right_bits`, so is
//! the result. A value without a shadow is the true value.

use bitan_domains::{Int, IntOp, Num, Width};
use bitan_memory::{Env, Shadow, Sites, Value};

/// A true value that needs more bits than this counts as unbounded, so that hashes stay cheap.
const LONGEST_TRUTH: u32 = 200;

/// In place of a number of right bits: the value is no number that has wrapped, but holds the bits of one. The
/// program may look at it as it likes, but must not hand it out. A join with a wrapped number is one.
const PATTERN: u32 = u32::MAX;

/// An operand, with a shadow if it may not be the true value.
#[derive(Clone, Debug)]
pub struct Followed {
    pub machine: Value,
    pub shadow: Option<Shadow>,
}

impl Followed {
    pub fn exact(machine: Value) -> Followed {
        Followed { machine, shadow: None }
    }

    /// An integer that was read from the bytes of values that had wrapped at `sites`.
    pub fn pattern(machine: Value, sites: Sites) -> Followed {
        Followed { machine, shadow: Some(Shadow { truth: None, right_bits: PATTERN, sites }) }
    }

    pub fn is_pattern(&self) -> bool {
        self.shadow.as_ref().is_some_and(|shadow| shadow.right_bits == PATTERN)
    }

    /// From what a register, a cell or an argument holds.
    pub fn of(env: &Env, value: Value) -> Followed {
        match env.split(&value) {
            Some((machine, shadow)) => Followed { machine, shadow: Some(shadow) },
            None => Followed::exact(value),
        }
    }

    /// To put in a register, a cell or an argument.
    pub fn into_value(self, env: &Env) -> Value {
        match self.shadow {
            Some(shadow) => env.with_shadow(self.machine, shadow),
            None => self.machine,
        }
    }

    /// The true value as an integer operand, if it has bounds.
    fn truth(&self, env: &Env) -> Option<Value> {
        match &self.shadow {
            Some(shadow) => shadow.truth.clone(),
            None if self.machine.may_point() => Some(env.fresh_int(env.int(&self.machine))),
            None => Some(self.machine.clone()),
        }
    }

    pub fn true_values(&self, env: &Env) -> Option<Int> {
        self.shadow.as_ref().map_or(Some(&self.machine), |shadow| shadow.truth.as_ref()).map(|it| env.int(it))
    }

    /// The shadow of `self op other`, for `+`, `-`, `*`, `&`, `|`, `^` and a left shift by a true count.
    pub fn combine(&self, op: IntOp, other: &Followed, env: &Env) -> Option<Shadow> {
        let (sites, right_bits) = match (&self.shadow, &other.shadow) {
            (None, None) => return None,
            (Some(a), Some(b)) => (a.sites.union(&b.sites), a.right_bits.min(b.right_bits)),
            (Some(shadow), None) => (shadow.sites.clone(), right_bits_with(op, shadow, other, env)),
            (None, Some(shadow)) => (shadow.sites.clone(), right_bits_with(op, shadow, self, env)),
        };
        if [self, other].iter().all(|operand| operand.shadow.is_none() || operand.is_pattern()) {
            return Some(Shadow { truth: None, right_bits: PATTERN, sites });
        }
        let truth = match (self.truth(env), other.truth(env)) {
            (Some(left), Some(right)) => Some(env.binary(op, &left, &right)),
            (Some(mask), None) | (None, Some(mask)) if op == IntOp::And => {
                let mask = env.int(&mask);
                (mask.min() >= Num::ZERO).then(|| env.fresh_int(Int::between(Num::ZERO, mask.max())))
            }
            _ => None,
        };
        let is_short = |truth: &Value| {
            let set = env.int(truth);
            !set.is_empty() && set.min().bit_length().max(set.max().bit_length()) <= LONGEST_TRUTH
        };
        Some(Shadow { truth: truth.filter(is_short), right_bits, sites })
    }

    /// The shadow after a wrap into `width` that may change the value. `site` is `None` for a wrap that is not
    /// audited: what it does to a true value is meant.
    pub fn wrap(&self, width: Width, site: Option<u32>, env: &Env) -> Option<Shadow> {
        let (bits, own) = (u32::from(width.bits), site.map(Sites::one));
        Some(match &self.shadow {
            Some(shadow) => Shadow {
                truth: shadow.truth.clone(),
                right_bits: shadow.right_bits.min(bits),
                sites: own.map_or_else(|| shadow.sites.clone(), |own| shadow.sites.union(&own)),
            },
            None => Shadow { sites: own?, truth: self.truth(env), right_bits: bits },
        })
    }
}

/// A factor with low zeros pushes the wrong bits up.
fn right_bits_with(op: IntOp, shadow: &Shadow, exact: &Followed, env: &Env) -> u32 {
    let exact = env.int(&exact.machine);
    let gained = match op {
        IntOp::Shl => exact.bounds().map_or(0, |(least, _)| least.clamp(0, 128) as u32),
        IntOp::Mul => {
            let (known, ones) = exact.known_bits(128);
            (known & !ones).trailing_ones()
        }
        _ => 0,
    };
    shadow.right_bits.saturating_add(gained).min(LONGEST_TRUTH)
}
