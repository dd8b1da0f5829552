//! The globals that a function surely writes in whole before it reads them. What they held does not matter to it.

use bitan_frontend::ir::{Body, Exit, Expr, GlobalId, ScalarType, StatementKind};

use super::usage::{Usage, Use};

/// One bit for each of some candidates.
type Set = u128;

/// Sorted, each with the type of its stores. That this is its whole size, and that no callee names it, is left to
/// the caller.
pub fn find(body: &Body, usage: &Usage) -> Vec<(GlobalId, ScalarType)> {
    let statements = body.nodes.iter().flat_map(|node| &node.statements);
    let mut candidates: Vec<_> = statements.filter_map(|statement| direct_store(&statement.kind)).collect();
    candidates.retain(|&(global, _)| usage.globals.binary_search(&(global, Use::Write)).is_ok());
    candidates.sort_by_key(|(global, _)| *global);
    candidates.dedup_by_key(|(global, _)| *global);
    let of_chunk = |chunk: &[(GlobalId, ScalarType)]| {
        let found = among(body, chunk);
        (0..chunk.len()).filter(|bit| found >> bit & 1 == 1).map(|bit| chunk[bit]).collect::<Vec<_>>()
    };
    candidates.chunks(Set::BITS as usize).flat_map(of_chunk).collect()
}

fn among(body: &Body, candidates: &[(GlobalId, ScalarType)]) -> Set {
    let index_of = |global: GlobalId| candidates.binary_search_by_key(&global, |(other, _)| *other).ok();
    let bit = |global: GlobalId| index_of(global).map_or(0, |index| 1 << index);
    let mut usage = Usage::default();
    let take = |usage: &mut Usage| usage.globals.drain(..).fold(0, |set: Set, (global, _)| set | bit(global));
    // For each node: what it writes in whole, and what it needs to have been written before.
    let mut effects: Vec<(Set, Set)> = Vec::with_capacity(body.nodes.len());
    for node in &body.nodes {
        let (mut written, mut needed) = (0, 0);
        for statement in &node.statements {
            usage.add_statement(&statement.kind);
            let is_whole = |&(global, ty): &(GlobalId, ScalarType)| {
                index_of(global).is_some_and(|index| candidates[index].1 == ty)
            };
            let whole = direct_store(&statement.kind).filter(is_whole).map(|(global, _)| global);
            if whole.is_some() {
                // The target of a store is the last global that it names.
                usage.globals.pop();
            }
            needed |= take(&mut usage) & !written;
            written |= whole.map_or(0, bit);
        }
        usage.add_exit(&node.exit);
        needed |= take(&mut usage) & !written;
        if let Exit::Return(_) = node.exit {
            needed |= !written;
        }
        effects.push((written, needed));
    }
    let (mut before, mut pending) = (vec![None; body.nodes.len()], vec![(0, 0)]);
    while let Some((index, written)) = pending.pop() {
        let common: Set = before[index].unwrap_or(Set::MAX) & written;
        if before[index].replace(common) != Some(common) {
            let after = common | effects[index].0;
            pending.extend(body.nodes[index].exit.successors().map(|next| (next.index(), after)));
        }
    }
    before
        .iter()
        .zip(&effects)
        .fold(Set::MAX, |all, (before, (_, needed))| all & (before.unwrap_or(Set::MAX) | !needed))
}

/// The global at whose start a statement stores a number.
fn direct_store(statement: &StatementKind) -> Option<(GlobalId, ScalarType)> {
    let StatementKind::Store { access, .. } = statement else { return None };
    let Expr::Global(global) = access.address else { return None };
    (access.ty != ScalarType::Pointer && access.bit_field.is_none()).then_some((global, access.ty))
}
