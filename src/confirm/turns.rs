//! The branches at which a run can turn away from an alarm that lies just ahead.

use bitan_frontend::ir::{Body, Exit, Expr, FunctionId, Node, NodeId, Program, SiteId, StatementKind};
use rustc_hash::FxHashMap;

use crate::analysis::Site;

/// How many nodes lie between a branch and the alarm at most.
const MOST_NODES: usize = 16;

/// By a branch and its outcome: the watched sites that only its other side leads to.
pub(super) type Turns = FxHashMap<(FunctionId, NodeId, bool), Vec<Site>>;

pub(super) fn turns(program: &Program, watched: &[Vec<bool>]) -> Turns {
    let mut turns = Turns::default();
    for ((function, definition), watched) in (0..).map(FunctionId).zip(&program.functions).zip(watched) {
        let Some(body) = definition.body.as_ref().filter(|_| !watched.is_empty()) else { continue };
        let predecessors = predecessors(body);
        for (start, node) in (0..).map(NodeId).zip(&body.nodes) {
            for id in sites(node).into_iter().filter(|id| watched.get(id.index()) == Some(&true)) {
                let mut side = start;
                for _ in 0..MOST_NODES {
                    let [before] = predecessors[side.index()][..] else { break };
                    if let Exit::Branch { if_false, .. } = body.nodes[before.index()].exit {
                        let away = (function, before, side == if_false);
                        turns.entry(away).or_default().push(Site { function, id });
                    }
                    side = before;
                }
            }
        }
    }
    turns
}

fn predecessors(body: &Body) -> Vec<Vec<NodeId>> {
    let mut predecessors = vec![Vec::new(); body.nodes.len()];
    for (id, node) in (0..).map(NodeId).zip(&body.nodes) {
        node.exit.successors().for_each(|next| predecessors[next.index()].push(id));
    }
    predecessors
}

fn sites(node: &Node) -> Vec<SiteId> {
    // An assertion's site is on both of its sides, and only the failing one counts.
    let statements = node.statements.iter();
    let failing = statements.filter(|statement| statement.kind != StatementKind::Assert { holds: true });
    let mut sites: Vec<_> = failing.map(|statement| statement.site).collect();
    let mut add = |expr: &Expr| expr.walk(&mut |part| sites.extend(part.site()));
    node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut add));
    node.exit.for_each_expr(&mut add);
    sites
}
