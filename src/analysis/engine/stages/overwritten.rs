//! The globals that a function surely writes in whole before it reads them. What they held does not matter to it.

use bitan_frontend::ir::{Body, Exit, Expr, GlobalId, Program, ScalarType, StatementKind};

use super::usage::Usage;
use crate::analysis::convert::cell_type;

/// One bit for each of some candidates.
type Set = u128;

/// Those of the sorted `candidates`, which nothing but `body` names and whose address it does not take.
pub fn overwritten(program: &Program, body: &Body, candidates: &[GlobalId]) -> Vec<GlobalId> {
    let of_chunk = |chunk: &[GlobalId]| {
        let found = among(program, body, chunk);
        (0..chunk.len()).filter(|bit| found >> bit & 1 == 1).map(|bit| chunk[bit]).collect::<Vec<_>>()
    };
    candidates.chunks(Set::BITS as usize).flat_map(of_chunk).collect()
}

fn among(program: &Program, body: &Body, candidates: &[GlobalId]) -> Set {
    let bit = |global: GlobalId| candidates.binary_search(&global).map_or(0, |index| 1 << index);
    let mut usage = Usage::default();
    let take = |usage: &mut Usage| usage.globals.drain(..).fold(0, |set: Set, (global, _)| set | bit(global));
    // For each node: what it writes in whole, and what it needs to have been written before.
    let mut effects: Vec<(Set, Set)> = Vec::with_capacity(body.nodes.len());
    for node in &body.nodes {
        let (mut written, mut needed) = (0, 0);
        for statement in &node.statements {
            usage.add_statement(&statement.kind);
            let whole = whole_store(program, &statement.kind);
            if whole.is_some() {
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

/// The writable global of which a statement sets every bit to a number.
fn whole_store(program: &Program, statement: &StatementKind) -> Option<GlobalId> {
    let StatementKind::Store { access, .. } = statement else { return None };
    let Expr::Global(global) = access.address else { return None };
    let object = &program.globals[global.index()];
    let bits = object.size.filter(|_| !object.is_read_only)? * 8;
    (access.ty != ScalarType::Pointer
        && access.bit_field.is_none()
        && cell_type(access.ty, &program.target).bits() == bits)
        .then_some(global)
}
