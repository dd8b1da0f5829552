//! Builds a control-flow graph, and removes the nodes that only building needed.

use crate::ir::{Exit, Node, NodeId, SiteId, Statement, StatementKind};

pub struct Graph {
    nodes: Vec<Node>,
    /// The nodes in the order in which they were begun, which is that of the source.
    order: Vec<NodeId>,
    /// `None` after an exit: what follows is dead unless it has a label.
    current: Option<NodeId>,
}

impl Graph {
    pub fn new() -> Graph {
        let mut graph = Graph { nodes: Vec::new(), order: Vec::new(), current: None };
        graph.current();
        graph
    }

    pub fn add(&mut self) -> NodeId {
        self.nodes.push(Node { statements: Vec::new(), exit: Exit::Return(None), exit_site: SiteId(0) });
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Goes on in `node`, once the current one has ended.
    pub fn begin(&mut self, node: NodeId) {
        self.order.push(node);
        self.current = Some(node);
    }

    pub fn is_open(&self) -> bool {
        self.current.is_some()
    }

    fn current(&mut self) -> &mut Node {
        let node = self.current.unwrap_or_else(|| {
            let node = self.add();
            self.begin(node);
            node
        });
        &mut self.nodes[node.index()]
    }

    pub fn current_id(&self) -> NodeId {
        self.current.expect("a node is open")
    }

    pub fn last_statement(&mut self, node: NodeId) -> Option<&mut StatementKind> {
        self.nodes[node.index()].statements.last_mut().map(|statement| &mut statement.kind)
    }

    pub fn push(&mut self, kind: StatementKind, site: SiteId) {
        self.current().statements.push(Statement { kind, site });
    }

    pub fn end(&mut self, exit: Exit, site: SiteId) {
        let node = self.current();
        (node.exit, node.exit_site) = (exit, site);
        self.current = None;
    }

    /// A node to be filled later, which keeps its place in the order.
    pub fn reserve(&mut self) -> NodeId {
        let node = self.add();
        self.order.push(node);
        node
    }

    pub fn resume(&mut self, reserved: NodeId) {
        self.current = Some(reserved);
    }

    pub fn finish(mut self) -> Vec<Node> {
        self.skip_empty_nodes();
        let mut is_kept = self.worth_keeping();
        self.merge_chains(&mut is_kept);
        self.order.retain(|node| is_kept[node.index()]);
        let mut numbers = vec![NodeId(0); self.nodes.len()];
        for (number, node) in self.order.iter().enumerate() {
            numbers[node.index()] = NodeId(number as u32);
        }
        let renumbered = self.order.iter().map(|node| {
            let mut node = take(&mut self.nodes[node.index()]);
            retarget(&mut node.exit, |target| numbers[target.index()]);
            node.statements.shrink_to_fit();
            node
        });
        renumbered.collect()
    }

    fn forwards_to(&self, node: NodeId) -> Option<NodeId> {
        match &self.nodes[node.index()] {
            Node { statements, exit: Exit::Goto(target), .. } if statements.is_empty() => Some(*target),
            _ => None,
        }
    }

    /// Of a cycle of empty nodes, one stays.
    fn skip_empty_nodes(&mut self) {
        let mut ends: Vec<Option<NodeId>> = vec![None; self.nodes.len()];
        let mut path = Vec::new();
        for &start in &self.order {
            let mut node = start;
            let end = loop {
                if let Some(end) = ends[node.index()] {
                    break end;
                }
                ends[node.index()] = Some(node);
                path.push(node);
                node = self.forwards_to(node).unwrap_or(node);
            };
            path.drain(..).for_each(|node| ends[node.index()] = Some(end));
        }
        for node in &mut self.nodes {
            retarget(&mut node.exit, |target| ends[target.index()].expect("every target was begun"));
        }
    }

    /// The entry, dead code that does something, and all that they lead to.
    fn worth_keeping(&self) -> Vec<bool> {
        let does_something = |node: &Node| {
            let is_upkeep = |statement: &Statement| {
                matches!(
                    statement.kind,
                    StatementKind::Enter(_)
                        | StatementKind::Seal(_)
                        | StatementKind::Leave(_)
                        | StatementKind::Unset(_)
                )
            };
            let mut computes = false;
            node.exit.for_each_expr(&mut |expr| computes |= !matches!(expr, crate::ir::Expr::Int(_)));
            computes || !node.statements.iter().all(is_upkeep)
        };
        let mut is_kept = vec![false; self.nodes.len()];
        let mut work: Vec<_> = self
            .order
            .iter()
            .copied()
            .filter(|node| node.0 == 0 || does_something(&self.nodes[node.index()]))
            .collect();
        while let Some(node) = work.pop() {
            if !std::mem::replace(&mut is_kept[node.index()], true) {
                work.extend(self.nodes[node.index()].exit.successors());
            }
        }
        is_kept
    }

    /// Appends to a node each successor that nothing else leads to.
    fn merge_chains(&mut self, is_kept: &mut [bool]) {
        let mut entries = vec![0u32; self.nodes.len()];
        for (node, _) in self.nodes.iter().zip(&*is_kept).filter(|(_, is_kept)| **is_kept) {
            node.exit.successors().for_each(|target| entries[target.index()] += 1);
        }
        for &node in &self.order {
            while is_kept[node.index()]
                && let Exit::Goto(next) = self.nodes[node.index()].exit
                && next != node
                && entries[next.index()] == 1
            {
                let Node { statements, exit, exit_site } = take(&mut self.nodes[next.index()]);
                let merged = &mut self.nodes[node.index()];
                merged.statements.extend(statements);
                (merged.exit, merged.exit_site) = (exit, exit_site);
                is_kept[next.index()] = false;
            }
        }
    }
}

/// Removes the nodes that a change to a finished graph has left without a use.
pub fn tidy(nodes: Vec<Node>) -> Vec<Node> {
    Graph { order: (0..nodes.len() as u32).map(NodeId).collect(), nodes, current: None }.finish()
}

fn take(node: &mut Node) -> Node {
    std::mem::replace(node, Node { statements: Vec::new(), exit: Exit::Return(None), exit_site: SiteId(0) })
}

fn retarget(exit: &mut Exit, map: impl Fn(NodeId) -> NodeId) {
    match exit {
        Exit::Goto(target) => *target = map(*target),
        Exit::Branch { if_true, if_false, .. } => (*if_true, *if_false) = (map(*if_true), map(*if_false)),
        Exit::Switch { cases, default, .. } => {
            cases.iter_mut().for_each(|case| case.target = map(case.target));
            *default = map(*default);
        }
        Exit::Return(_) => {}
    }
}
