//! The changes to bodies that only the linked program can decide.

use std::ops::Range;
use std::sync::Arc;

use super::effects::{Effects, Summaries};
use crate::ir::{Body, Choice, Exit, Fault, Node, Program, Statement, StatementKind};
use crate::lower::tidy;

pub fn finish(mut program: Program) -> Program {
    let has_choice = |body: &Body| body.nodes.iter().any(|node| choice_of_order(node).is_some());
    let bodies = || program.functions.iter().flat_map(|function| &function.body);
    let summaries = bodies().any(|body| has_choice(body)).then(|| Summaries::new(&program));
    for function in &mut program.functions {
        let Some(body) = &mut function.body else { continue };
        if let Some(summaries) = summaries.as_ref().filter(|_| has_choice(body)) {
            drop_needless_orders(Arc::make_mut(body), summaries);
        }
        if function.is_noreturn && body.nodes.iter().any(returns) {
            for node in Arc::make_mut(body).nodes.iter_mut().filter(|node| returns(node)) {
                node.statements
                    .push(Statement { kind: StatementKind::Fault(Fault::Return), site: node.exit_site });
            }
        }
    }
    program
}

/// Assembly at the end of a function that does not return is taken to be the jump that leaves it.
fn returns(node: &Node) -> bool {
    let last = node.statements.iter().rfind(|statement| !matches!(statement.kind, StatementKind::Leave(_)));
    let jumps =
        |last: &Statement| matches!(&last.kind, StatementKind::Assembly(it) if !it.text.trim().is_empty());
    matches!(node.exit, Exit::Return(_)) && !last.is_some_and(jumps)
}

fn choice_of_order(node: &Node) -> Option<&Choice> {
    match &node.statements.last()?.kind {
        StatementKind::Choose(choice) if !choice.groups.is_empty() => Some(choice),
        _ => None,
    }
}

/// Leaves only the order from left to right where no other can make a difference.
fn drop_needless_orders(body: &mut Body, summaries: &Summaries) {
    let steps = summaries.steps(body);
    let effects = |sites: &Range<u32>| {
        let [start, end] = [sites.start, sites.end].map(|bound| steps.partition_point(|step| step.0 < bound));
        let mut sum = Effects::default();
        steps[start..end].iter().for_each(|step| sum.add(step.1));
        sum
    };
    let has_conflict = |operands: &Vec<Range<u32>>| {
        let mut earlier = effects(&operands[0]);
        operands[1..].iter().map(effects).any(|operand| {
            let conflicts = earlier.conflicts_with(operand);
            earlier.add(operand);
            conflicts
        })
    };
    let mut is_dropped = vec![false; body.sites.len()];
    for node in &mut body.nodes {
        if let Some(choice) = choice_of_order(node).filter(|choice| !choice.groups.iter().any(has_conflict))
            && let Exit::Branch { if_false, .. } = node.exit
        {
            is_dropped[choice.reversed.start as usize..choice.reversed.end as usize].fill(true);
            node.statements.pop();
            node.exit = Exit::Goto(if_false);
        }
    }
    for node in body.nodes.iter_mut().filter(|node| is_dropped[node.exit_site.index()]) {
        (node.statements, node.exit) = (Vec::new(), Exit::Return(None));
    }
    body.nodes = tidy(std::mem::take(&mut body.nodes));
}
