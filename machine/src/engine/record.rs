//! What one run through a function has seen.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::ContextId;
use crate::chip::MasksId;
use crate::ir::Pc;
use crate::value::Value;

#[derive(Default)]
pub struct Record {
    /// The greatest depth of the stack under each set of masks, and where that is.
    pub peaks: BTreeMap<Openness, (i64, u64)>,
    /// The depth at each call, with what the call pushes.
    pub calls: BTreeMap<Call, i64>,
    /// The addresses in static memory that were read.
    pub reads: FxHashSet<u64>,
    pub notes: BTreeSet<(Note, u64)>,
    pub starts: Vec<Start>,
    /// The bytes that a handler stores below the stack pointer of the task that it interrupts.
    pub saved_context: i64,
}

/// Which interrupts can come at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Openness {
    Closed,
    /// The function never looks at the masks, so they are its caller's.
    Inherited,
    Masks(MasksId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call {
    pub address: u64,
    pub callee: ContextId,
    pub openness: Openness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    UnresolvedCall,
    UnresolvedJump,
    UnresolvedStackPointer,
    UnresolvedTask,
    UnresolvedVectorTable,
    /// Execution gets here, where there is no instruction that is known.
    UnknownInstruction,
    /// The rest are assumptions.
    UnplacedStore,
    LikelyTargets,
    NullCall,
    AnnotatedCall,
    ProvedCall,
    AnnotatedFrame,
    /// A call of the function in this slot of the dynamic linker's table.
    ExternalCall,
    SystemCall,
    ZeroRegister,
    TaskSwitch,
}

/// Execution starts afresh on an empty stack.
#[derive(Clone, PartialEq)]
pub struct Start {
    pub pc: Pc,
    /// The stack pointer.
    pub top: Option<u64>,
    pub masks: MasksId,
    pub registers: Vec<Value>,
    /// For a task, the bytes of its stack.
    pub task_bytes: Option<u64>,
}

impl Record {
    pub fn add_peak(&mut self, openness: Openness, depth: i64, address: u64) {
        let peak = self.peaks.entry(openness).or_insert((depth, address));
        if depth > peak.0 {
            *peak = (depth, address);
        }
    }

    /// For a function that has turned out not to depend on the masks.
    pub fn inherit_masks(&mut self) {
        let peaks = std::mem::take(&mut self.peaks);
        peaks.into_values().for_each(|(depth, address)| self.add_peak(Openness::Inherited, depth, address));
        let calls = std::mem::take(&mut self.calls).into_iter();
        self.calls =
            calls.map(|(call, depth)| (Call { openness: Openness::Inherited, ..call }, depth)).collect();
    }
}
