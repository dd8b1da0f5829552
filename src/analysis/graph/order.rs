//! Bourdoncle's weak topological order: every cycle passes through the head of a loop.

use bitan_frontend::ir::{Body, NodeId};

const DONE: u32 = u32::MAX;

struct Search<'a> {
    body: &'a Body,
    /// The depth-first number of each node: 0 before its visit.
    number: Vec<u32>,
    count: u32,
    stack: Vec<NodeId>,
    /// The order from its end, each head with the size of its loop.
    reversed: Vec<(NodeId, u32)>,
}

/// The reachable nodes in order, and for each position the end of the loop that starts there, or 0.
pub fn weak_topological_order(body: &Body) -> (Vec<NodeId>, Vec<u32>) {
    let mut search =
        Search { body, number: vec![0; body.nodes.len()], count: 0, stack: Vec::new(), reversed: Vec::new() };
    search.visit(NodeId(0));
    let in_order = search.reversed.into_iter().rev().enumerate();
    in_order.map(|(at, (node, size))| (node, if size == 0 { 0 } else { at as u32 + size })).unzip()
}

impl Search<'_> {
    /// Last first, so that the order follows the source.
    fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        let all: smallvec::SmallVec<[NodeId; 2]> = self.body.nodes[node.index()].exit.successors().collect();
        all.into_iter().rev()
    }

    /// Returns the least number that the node can reach.
    fn visit(&mut self, node: NodeId) -> u32 {
        self.stack.push(node);
        self.count += 1;
        let own = self.count;
        self.number[node.index()] = own;
        let (mut least, mut is_in_loop) = (own, false);
        for next in self.successors(node) {
            let reached =
                if self.number[next.index()] == 0 { self.visit(next) } else { self.number[next.index()] };
            if reached <= least {
                (least, is_in_loop) = (reached, true);
            }
        }
        if least == own {
            while let Some(member) = self.stack.pop().filter(|&member| member != node) {
                self.number[member.index()] = 0;
            }
            self.number[node.index()] = DONE;
            let before = self.reversed.len();
            if is_in_loop {
                for next in self.successors(node) {
                    if self.number[next.index()] == 0 {
                        self.visit(next);
                    }
                }
            }
            let size = if is_in_loop { (self.reversed.len() - before) as u32 + 1 } else { 0 };
            self.reversed.push((node, size));
        }
        least
    }
}
