//! Which registers may still be read. A merge drops the others.

use bitan_frontend::ir::{Body, Destination, Expr, NodeId, RegisterId, StatementKind};
use smallvec::SmallVec;

/// The live registers of each node are a sparse set of bits, and each word of 64 registers is solved by itself,
/// on the nodes where one of them is live. A long function with many short-lived registers then costs no more
/// than many short ones.
#[derive(Debug)]
pub struct Liveness {
    registers: usize,
    /// For each node, and one more: where its part of `words` starts.
    starts: Vec<u32>,
    /// The index and the bits of each word that has a live register at the start of a node.
    words: Vec<(u32, u64)>,
}

/// What one node does to the registers of one word.
#[derive(Clone, Copy)]
struct Usage {
    node: u32,
    /// Before any write in the node.
    read: u64,
    written: u64,
}

fn for_each_written(kind: &StatementKind, mut visit: impl FnMut(RegisterId)) {
    let destinations = match kind {
        StatementKind::Assign { register, .. } | StatementKind::Unset(register) => return visit(*register),
        StatementKind::Choose(choice) => return visit(choice.register),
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

/// For each word, the nodes that use it.
fn usages(body: &Body) -> Vec<Vec<Usage>> {
    let mut usages = vec![Vec::<Usage>::new(); body.registers.len().div_ceil(64)];
    for (node, code) in (0..).zip(&body.nodes) {
        let mut note = |register: RegisterId, is_write: bool| {
            let (all, bit) = (&mut usages[register.index() / 64], 1 << (register.index() % 64));
            let mut usage =
                all.pop_if(|last| last.node == node).unwrap_or(Usage { node, read: 0, written: 0 });
            if is_write {
                usage.written |= bit
            } else {
                usage.read |= bit & !usage.written
            }
            all.push(usage);
        };
        for statement in &code.statements {
            statement
                .kind
                .for_each_expr(&mut |expr: &Expr| for_each_read(expr, |register| note(register, false)));
            for_each_written(&statement.kind, |register| note(register, true));
        }
        code.exit.for_each_expr(&mut |expr: &Expr| for_each_read(expr, |register| note(register, false)));
    }
    usages
}

fn for_each_read(expr: &Expr, mut visit: impl FnMut(RegisterId)) {
    expr.walk(&mut |part| {
        if let Expr::Read { register, .. } = part {
            visit(*register);
        }
    });
}

impl Liveness {
    pub fn for_each_written(kind: &StatementKind, visit: impl FnMut(RegisterId)) {
        for_each_written(kind, visit);
    }

    /// For dead code too.
    pub fn new(body: &Body) -> Liveness {
        let count = body.nodes.len();
        let mut predecessors = vec![SmallVec::<[u32; 4]>::new(); count];
        for (id, node) in (0..).zip(&body.nodes) {
            node.exit.successors().for_each(|next| predecessors[next.index()].push(id));
        }
        let (mut live, mut written, mut found) =
            (vec![0u64; count], vec![0u64; count], Vec::<(u32, u32, u64)>::new());
        for (word, usages) in (0u32..).zip(usages(body)) {
            let mut touched: Vec<u32> =
                usages.iter().filter(|usage| usage.read != 0).map(|usage| usage.node).collect();
            for usage in &usages {
                (live[usage.node as usize], written[usage.node as usize]) = (usage.read, usage.written);
            }
            let mut pending = touched.clone();
            while let Some(node) = pending.pop() {
                for &before in &predecessors[node as usize] {
                    let added = live[node as usize] & !written[before as usize] & !live[before as usize];
                    if added != 0 {
                        touched.extend((live[before as usize] == 0).then_some(before));
                        live[before as usize] |= added;
                        pending.push(before);
                    }
                }
            }
            found.extend(
                touched.into_iter().map(|node| (node, word, std::mem::take(&mut live[node as usize]))),
            );
            usages.iter().for_each(|usage| written[usage.node as usize] = 0);
        }
        found.sort_unstable();
        let mut starts = vec![0u32; count + 1];
        found.iter().for_each(|&(node, ..)| starts[node as usize + 1] += 1);
        (0..count).for_each(|node| starts[node + 1] += starts[node]);
        let words = found.into_iter().map(|(_, word, bits)| (word, bits)).collect();
        Liveness { registers: body.registers.len(), starts, words }
    }

    /// In the form of [`bitan_memory::Frame::live`].
    pub fn at(&self, node: NodeId) -> &[(u32, u64)] {
        &self.words[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }

    /// One bit for each register.
    pub fn bits_at(&self, node: NodeId) -> Vec<u64> {
        let mut all = vec![0; self.registers.div_ceil(64).max(1)];
        self.at(node).iter().for_each(|&(word, bits)| all[word as usize] = bits);
        all
    }
}
