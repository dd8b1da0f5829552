//! What stages need to know of each function, found when it is first asked for.

use std::sync::{Arc, OnceLock};

use bitan_frontend::ir::{Body, FunctionId, GlobalId, ScalarType};

use super::usage::Usage;
use crate::analysis::subject::Subject;

/// What depends on a body alone, and so holds for as long as the front end keeps that body.
#[derive(Debug, Default)]
pub struct Facts {
    pub usage: Usage,
    overwritten: OnceLock<Vec<(GlobalId, ScalarType)>>,
    digest: OnceLock<u64>,
}

impl Facts {
    pub fn new(body: &Body) -> Facts {
        let mut usage = Usage::default();
        for node in &body.nodes {
            node.statements.iter().for_each(|statement| usage.add_statement(&statement.kind));
            usage.add_exit(&node.exit);
        }
        Facts { usage: usage.sorted(), ..Facts::default() }
    }
}

pub struct Functions<'a> {
    pub subject: &'a Subject<'a>,
    facts: Vec<OnceLock<Arc<Facts>>>,
}

impl<'a> Functions<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Functions<'a> {
        Functions { subject, facts: subject.program.functions.iter().map(|_| OnceLock::new()).collect() }
    }

    fn facts(&self, function: FunctionId) -> &Facts {
        self.facts[function.index()].get_or_init(|| {
            match (&self.subject.function(function).body, &self.subject.settings.memo) {
                (Some(body), Some(memo)) => memo.facts(body),
                (Some(body), None) => Arc::new(Facts::new(body)),
                (None, _) => Arc::default(),
            }
        })
    }

    pub fn usage(&self, function: FunctionId) -> &Usage {
        &self.facts(function).usage
    }

    /// See [`super::overwritten`].
    pub fn overwritten(&self, function: FunctionId) -> &[(GlobalId, ScalarType)] {
        let facts = self.facts(function);
        facts.overwritten.get_or_init(|| super::overwritten::find(self.subject.body(function), &facts.usage))
    }

    pub fn body_digest(&self, function: FunctionId) -> Option<u64> {
        let (body, facts) = (self.subject.function(function).body.as_ref()?, self.facts(function));
        Some(*facts.digest.get_or_init(|| super::digest::of_body(body, &facts.usage)))
    }

    /// In statements.
    pub fn size(&self, function: FunctionId) -> u32 {
        let first = &self.subject.first_point;
        first[function.index() + 1] - first[function.index()]
    }

    /// Whether a call of it is no run of its body.
    pub fn is_outside(&self, function: FunctionId) -> bool {
        self.subject.function(function).body.is_none() || self.subject.model(function).is_some()
    }

    pub fn may_call_outside(&self, function: FunctionId) -> bool {
        self.is_outside(function) || self.usage(function).calls_through_pointer
    }

    /// Appends `root` and all that it names to `known`, unless they are there. Returns how many statements that
    /// has added, or `None` once they are more than `limit`.
    pub fn reach(&self, root: FunctionId, known: &mut Vec<FunctionId>, limit: u32) -> Option<u32> {
        let (mut pending, mut size) = (vec![root], 0);
        while let Some(function) = pending.pop() {
            if !known.contains(&function) {
                known.push(function);
                size += self.size(function);
                if size > limit {
                    return None;
                }
                pending.extend(&self.usage(function).functions);
            }
        }
        Some(size)
    }
}
