//! The calls in which alarms were raised, as a graph, and which alarms finer runs of those calls rule out.
//!
//! Soundness contract: an execution that fails a check does so within some visit, and within each visit around it.
//! So a check is refuted once each of its occurrences lies within a visit whose second run does not raise it.

use std::any::Any;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::verdict::ADDRESS_FAULTS;
use super::{Event, Log};
use crate::analysis::{AlarmKind, Site};

/// A site, and one kind for all the names that a fault there may have.
pub type Check = (Site, AlarmKind);
pub type Checks = BTreeSet<Check>;

pub fn check_of(site: Site, kind: AlarmKind) -> Check {
    (site, if ADDRESS_FAULTS.contains(&kind) { ADDRESS_FAULTS[0] } else { kind })
}

/// The end of one call in a journal.
#[derive(Debug)]
pub struct Visit {
    /// What the `Raised` events of its own statements carry.
    pub serial: u64,
    /// How many events before it belong to it.
    pub length: usize,
    /// What it takes to run the call again.
    pub start: Rc<dyn Any>,
}

/// What a run of one call has raised.
#[derive(Debug, Default)]
pub struct Raised {
    /// In the call's own statements.
    own: Checks,
    /// There, or in the calls that it makes.
    all: Checks,
}

#[derive(Debug, Default)]
struct Node {
    start: Option<Rc<dyn Any>>,
    raised: Raised,
    /// Raised in calls that have no node.
    inherited: Checks,
    children: Vec<usize>,
    /// The checks that have been looked into, and those of them that are left.
    asked: Checks,
    left: Checks,
    reruns: Vec<Option<Raised>>,
}

#[derive(Debug, Default)]
pub struct Visits {
    nodes: Vec<Node>,
    logs: FxHashMap<*const Log, usize>,
}

/// Runs a call again, more finely at each attempt. It gives nothing once there is no further attempt to make.
pub type Rerun<'a> = dyn FnMut(&dyn Any, usize) -> Option<Raised> + 'a;

impl Raised {
    /// `serial` is that of the call that the log is of.
    pub fn of(log: &Log, serial: u64) -> Raised {
        let mut raised = Raised::default();
        log.for_each(&mut |event| {
            if let &Event::Raised(check, by) = event {
                raised.all.insert(check);
                raised.own.extend((by == serial).then_some(check));
            }
        });
        raised
    }
}

impl Visits {
    /// Those of the `wanted` checks that the log raises and that second runs rule out.
    pub fn refute(log: &Log, wanted: &Checks, rerun: &mut Rerun) -> Checks {
        let mut visits = Visits::default();
        let root = visits.add(log.events(), None, wanted);
        let raised = visits.nodes[root].raised.all.clone();
        &raised - &visits.left_in(root, &raised, rerun)
    }

    fn add(&mut self, mut events: &[Event], visit: Option<&Visit>, wanted: &Checks) -> usize {
        let mut node = Node { start: visit.map(|visit| visit.start.clone()), ..Node::default() };
        while let Some((event, earlier)) = events.split_last() {
            events = earlier;
            match event {
                Event::Raised(check, by) if wanted.contains(check) => {
                    let is_own = visit.is_some_and(|visit| visit.serial == *by);
                    if is_own { &mut node.raised.own } else { &mut node.inherited }.insert(*check);
                }
                Event::Visit(inner) => {
                    let within;
                    (events, within) = events.split_at(events.len() - inner.length);
                    node.children.push(self.add(within, Some(inner), wanted));
                }
                Event::Call(log) if log.has_alarms() => {
                    let known = self.logs.get(&Rc::as_ptr(log)).copied();
                    let child = known.unwrap_or_else(|| self.add(log.events(), None, wanted));
                    self.logs.insert(Rc::as_ptr(log), child);
                    node.children.push(child);
                }
                _ => {}
            }
        }
        let nested = node.children.iter().flat_map(|&child| &self.nodes[child].raised.all);
        node.raised.all = nested.chain(&node.raised.own).chain(&node.inherited).copied().collect();
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Works from the innermost calls outwards. Once a check is left in one callee, only this call or its callers
    /// can refute it, so the other callees are spared.
    fn left_in(&mut self, index: usize, wanted: &Checks, rerun: &mut Rerun) -> Checks {
        let node = &self.nodes[index];
        let new = &(wanted & &node.raised.all) - &node.asked;
        if !new.is_empty() {
            let (mut own, mut nested) = (&new & &node.raised.own, &new & &node.inherited);
            for child in node.children.clone() {
                let left = self.left_in(child, &(&new - &nested), rerun);
                nested.extend(left);
            }
            let node = &mut self.nodes[index];
            for attempt in 0.. {
                let Some(start) = node.start.as_ref().filter(|_| !own.is_empty() || !nested.is_empty())
                else {
                    break;
                };
                if node.reruns.len() == attempt {
                    node.reruns.push(rerun(&**start, attempt));
                }
                let Some(again) = &node.reruns[attempt] else { break };
                own.retain(|check| again.own.contains(check));
                nested.retain(|check| again.all.contains(check));
            }
            node.left.extend(own.into_iter().chain(nested));
            node.asked.extend(new);
        }
        wanted & &self.nodes[index].left
    }
}
