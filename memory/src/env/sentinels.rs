//! A value that was read through a pointer and is found not to be zero was not read where a zero is. This is what
//! stops a scan at the end of a string, or at the null that ends a table.

use std::rc::Rc;

use bitan_domains::Comparison;
use smallvec::SmallVec;

use super::Env;
use crate::context::Location;
use crate::value::{Scalar, Value};

/// How many reads may lie one behind the other in a term's past, each keeping the one before alive.
const LONGEST_CHAIN: u8 = 3;

/// Soundness contract: the term that has these is zero in every execution in which `offset` is one of `zeros`.
#[derive(Debug)]
pub(crate) struct Sentinels {
    pub offset: Value,
    pub zeros: SmallVec<[Value; 2]>,
}

pub(super) fn may_be_zero(set: &Scalar) -> bool {
    match set {
        Scalar::Int(int) => int.contains(0),
        Scalar::Pointer(pointer) => pointer.number.contains(0),
        Scalar::Address(..) => false,
        Scalar::Float(_) | Scalar::Wrapped(_) => true,
    }
}

impl Env {
    /// Names a value that has just been read.
    pub(crate) fn named_read(
        &mut self,
        value: &Value,
        origin: Option<Location>,
        sentinels: Sentinels,
    ) -> Value {
        let mut named = self.named(value, origin);
        let past = [&sentinels.offset].into_iter().chain(&sentinels.zeros).filter_map(Value::as_term);
        let reads = past.map(|term| term.reads).max().unwrap_or(0) + 1;
        for zero in &sentinels.zeros {
            self.note_limit(&sentinels.offset, zero);
        }
        if !named.loose_set().is_none_or(may_be_zero) {
            // If nothing is left there is no execution, and any state covers that.
            let _ =
                sentinels.zeros.iter().all(|zero| self.assume(Comparison::Ne, true, &sentinels.offset, zero));
        } else if let Value::Term(term) = &mut named
            && let Some(term) = Rc::get_mut(term).filter(|_| reads <= LONGEST_CHAIN)
        {
            (term.sentinels, term.reads) = (Some(Box::new(sentinels)), reads);
        }
        named
    }
}
