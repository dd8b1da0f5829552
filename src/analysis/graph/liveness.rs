//! Which registers may still be read. A merge drops the others.

use bitan_frontend::ir::{Body, Destination, Expr, NodeId, RegisterId, StatementKind};

#[derive(Debug)]
pub struct Liveness {
    words: usize,
    /// `words` words for each node: the registers that are live at its start.
    bits: Vec<u64>,
}

fn set(bits: &mut [u64], register: RegisterId, is_live: bool) {
    let (word, bit) = (&mut bits[register.index() / 64], 1 << (register.index() % 64));
    *word = if is_live { *word | bit } else { *word & !bit };
}

fn mark_reads(bits: &mut [u64], expr: &Expr) {
    expr.walk(&mut |part| {
        if let Expr::Read { register, .. } = part {
            set(bits, *register, true);
        }
    });
}

fn for_each_written(kind: &StatementKind, mut visit: impl FnMut(RegisterId)) {
    let destinations = match kind {
        StatementKind::Assign { register, .. } | StatementKind::Unset(register) => return visit(*register),
        StatementKind::Call(call) => call.result.as_slice(),
        StatementKind::VaArg { to, .. } => std::slice::from_ref(to),
        StatementKind::Assembly(assembly) => &assembly.outputs,
        _ => &[],
    };
    for destination in destinations {
        if let Destination::Register(register) = destination {
            visit(*register);
        }
    }
}

impl Liveness {
    pub fn new(body: &Body, order: &[NodeId]) -> Liveness {
        let words = body.registers.len().div_ceil(64).max(1);
        let (mut bits, mut kept) =
            (vec![0; words * body.nodes.len()], vec![u64::MAX; words * body.nodes.len()]);
        for (node, (read, kept)) in body.nodes.iter().zip(bits.chunks_mut(words).zip(kept.chunks_mut(words)))
        {
            node.exit.for_each_expr(&mut |expr: &Expr| mark_reads(read, expr));
            for statement in node.statements.iter().rev() {
                for_each_written(&statement.kind, |register| {
                    set(read, register, false);
                    set(kept, register, false);
                });
                statement.kind.for_each_expr(&mut |expr: &Expr| mark_reads(read, expr));
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for node in order.iter().rev() {
                for next in body.nodes[node.index()].exit.successors() {
                    for word in 0..words {
                        let (here, there) = (node.index() * words + word, next.index() * words + word);
                        let added = bits[there] & kept[here] & !bits[here];
                        bits[here] |= added;
                        has_changed |= added != 0;
                    }
                }
            }
        }
        Liveness { words, bits }
    }

    /// For dead code too.
    pub fn of_every_node(body: &Body) -> Liveness {
        Liveness::new(body, &(0..body.nodes.len() as u32).map(NodeId).collect::<Vec<_>>())
    }

    pub fn at(&self, node: NodeId) -> &[u64] {
        &self.bits[node.index() * self.words..][..self.words]
    }
}
