//! What `bitan.toml` says about a program's handlers, and about the functions of its operating system.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use serde::Deserialize;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conventions {
    /// Of two handlers that both have one, only the greater pre-empts the other.
    pub priorities: BTreeMap<String, i64>,
    pub rtos: Option<Rtos>,
    pub masks: Vec<MaskFunctions>,
    pub tasks: Vec<TaskFunction>,
    pub locks: Vec<LockFunctions>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rtos {
    FreeRtos,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MaskFunctions {
    pub disable: String,
    pub enable: String,
    /// Whether it takes as many calls of `enable` as there have been of `disable`.
    #[serde(default)]
    pub nests: bool,
    /// All of them when empty.
    #[serde(default)]
    pub handlers: Vec<String>,
}

/// Arguments are counted from 1.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TaskFunction {
    pub create: String,
    pub function: NonZeroUsize,
    pub argument: Option<NonZeroUsize>,
    /// The tasks that the main program creates wait until it calls this.
    pub start: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LockFunctions {
    pub acquire: String,
    pub release: String,
    /// The pointer or the number that names the lock. Without it there is only one.
    pub argument: Option<NonZeroUsize>,
    /// What `acquire` returns when it has the lock. Without it, it always has.
    pub success: Option<i64>,
}

impl Conventions {
    /// Adds `later` to `self`.
    pub fn then(mut self, later: Conventions) -> Conventions {
        self.priorities.extend(later.priorities);
        self.rtos = later.rtos.or(self.rtos);
        self.masks.extend(later.masks);
        self.tasks.extend(later.tasks);
        self.locks.extend(later.locks);
        self
    }
}
