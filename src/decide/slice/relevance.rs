//! Which parts of a function in the chain can come before a goal. The others are left out.

use bitan_frontend::ir::{Body, Expr, FunctionId, Node, SiteId, StatementKind};

/// What a function in the chain is translated for.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    Checks(&'a [SiteId]),
    CallsOf(FunctionId),
}

impl Aim<'_> {
    /// The steps of a node at which it stands: its statements, and then its exit.
    fn steps_in(self, node: &Node) -> Vec<usize> {
        let is_checked = |site: SiteId| matches!(self, Aim::Checks(sites) if sites.contains(&site));
        let mut steps = Vec::new();
        for step in 0..=node.statements.len() {
            let mut is_found = false;
            let mut look =
                |expr: &Expr| expr.walk(&mut |part| is_found |= part.site().is_some_and(is_checked));
            match node.statements.get(step) {
                Some(statement) => statement.kind.for_each_expr(&mut look),
                None => node.exit.for_each_expr(&mut look),
            }
            is_found |= node.statements.get(step).is_some_and(|statement| match (&statement.kind, self) {
                (StatementKind::Call(call), Aim::CallsOf(callee)) => call.callee == Expr::Function(callee),
                (StatementKind::Store { access, .. }, _) => is_checked(access.site),
                _ => is_checked(statement.site),
            });
            steps.extend(is_found.then_some(step));
        }
        steps
    }
}

#[derive(Debug)]
pub struct Relevance {
    /// By node: how many of its steps are the aim or can come before it.
    pub steps: Vec<usize>,
    /// Whether no execution of the function comes to the aim twice.
    pub is_met_once: bool,
}

impl Relevance {
    pub fn new(body: &Body, aim: Aim) -> Relevance {
        let aims: Vec<Vec<usize>> = body.nodes.iter().map(|node| aim.steps_in(node)).collect();
        let mut predecessors = vec![Vec::new(); aims.len()];
        for (index, node) in body.nodes.iter().enumerate() {
            node.exit.successors().for_each(|next| predecessors[next.index()].push(index));
        }
        let mut goes_on = vec![false; aims.len()];
        let holders = (0..aims.len()).filter(|&node| !aims[node].is_empty());
        let mut pending: Vec<usize> = holders.flat_map(|node| predecessors[node].clone()).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut goes_on[node], true) {
                pending.extend(&predecessors[node]);
            }
        }
        let nodes = || aims.iter().zip(&goes_on);
        Relevance {
            steps: nodes()
                .map(
                    |(aims, &goes_on)| {
                        if goes_on { usize::MAX } else { aims.last().map_or(0, |last| last + 1) }
                    },
                )
                .collect(),
            is_met_once: nodes().all(|(aims, &goes_on)| aims.is_empty() || aims.len() == 1 && !goes_on),
        }
    }
}
