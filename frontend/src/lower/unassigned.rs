//! Reading a variable that has never been assigned is undefined if its address is never taken, even when the value
//! is only moved (C11 6.3.2.1p2). Such a copy gets a use of the variable in front of it.

use rustc_hash::FxHashMap;

use crate::ir::{
    Body, Destination, Exit, Expr, NodeId, RegisterId, ScalarType, SiteId, Statement, StatementKind,
    WrapOrigin,
};

pub fn check_copies(body: &mut Body) {
    let statements = body.nodes.iter().flat_map(|node| &node.statements);
    let unset = statements.filter_map(|statement| match statement.kind {
        StatementKind::Unset(register) if body.registers[register.index()].name.is_some() => Some(register),
        _ => None,
    });
    let mut bits = FxHashMap::default();
    for register in unset {
        let next = bits.len();
        bits.entry(register).or_insert(next);
    }
    if bits.is_empty() {
        return;
    }
    let at_start = unassigned_at_start(body, &bits);
    for (index, start) in at_start.into_iter().enumerate() {
        let Some(mut unassigned) = start else { continue };
        let mut statements = Vec::new();
        for statement in std::mem::take(&mut body.nodes[index].statements) {
            for (register, site) in copies(&statement.kind) {
                statements.extend(unassigned.has(&bits, register).then(|| use_of(body, register, site)));
            }
            unassigned.step(&bits, &statement.kind);
            statements.push(statement);
        }
        if let Exit::Return(Some(result)) = &body.nodes[index].exit
            && let Expr::Read { register, site } = *result.expr()
        {
            statements.extend(unassigned.has(&bits, register).then(|| use_of(body, register, site)));
        }
        body.nodes[index].statements = statements;
    }
}

/// The number of each variable that is declared without a value.
type Bits = FxHashMap<RegisterId, usize>;

/// The variables that may not have been assigned.
#[derive(Clone)]
struct Unassigned(Vec<u64>);

impl Unassigned {
    fn has(&self, bits: &Bits, register: RegisterId) -> bool {
        bits.get(&register).is_some_and(|bit| self.0[bit / 64] >> (bit % 64) & 1 == 1)
    }

    fn step(&mut self, bits: &Bits, statement: &StatementKind) {
        let (register, is_unset) = match statement {
            StatementKind::Unset(register) => (*register, true),
            StatementKind::Assign { register, .. }
            | StatementKind::VaArg { to: Destination::Register(register), .. } => (*register, false),
            StatementKind::Call(call) => match call.result {
                Some(Destination::Register(register)) => (register, false),
                _ => return,
            },
            _ => return,
        };
        if let Some(bit) = bits.get(&register) {
            self.0[bit / 64] = self.0[bit / 64] & !(1 << (bit % 64)) | u64::from(is_unset) << (bit % 64);
        }
    }

    /// Returns whether it has grown.
    fn extend(&mut self, other: &Unassigned) -> bool {
        let words = self.0.iter_mut().zip(&other.0);
        words.fold(false, |has_grown, (word, more)| {
            has_grown | (std::mem::replace(word, *word | more) != *word)
        })
    }
}

/// For each node; `None` if no path leads to it.
fn unassigned_at_start(body: &Body, bits: &Bits) -> Vec<Option<Unassigned>> {
    let mut at_start = vec![None; body.nodes.len()];
    at_start[0] = Some(Unassigned(vec![u64::MAX; bits.len().div_ceil(64)]));
    let mut pending = std::collections::BTreeSet::from([0]);
    while let Some(index) = pending.pop_first() {
        let (node, mut unassigned) =
            (&body.nodes[index], at_start[index].clone().expect("a path leads to it"));
        node.statements.iter().for_each(|statement| unassigned.step(bits, &statement.kind));
        for next in node.exit.successors().map(NodeId::index) {
            let has_grown = match &mut at_start[next] {
                Some(known) => Unassigned::extend(known, &unassigned),
                none => none.replace(unassigned.clone()).is_none(),
            };
            pending.extend(has_grown.then_some(next));
        }
    }
    at_start
}

/// The variables whose value a statement only moves.
fn copies(statement: &StatementKind) -> Vec<(RegisterId, SiteId)> {
    let read =
        |expr: &Expr| if let Expr::Read { register, site } = *expr { Some((register, site)) } else { None };
    match statement {
        StatementKind::Assign { value, .. } | StatementKind::Store { value, .. } => {
            read(value).into_iter().collect()
        }
        StatementKind::Call(call) => {
            call.arguments.iter().filter_map(|argument| read(argument.expr())).collect()
        }
        _ => Vec::new(),
    }
}

/// A statement that computes with a variable, to no effect.
fn use_of(body: &mut Body, register: RegisterId, at: SiteId) -> Statement {
    let ty = body.registers[register.index()].ty;
    let mut site = || {
        body.sites.push(body.sites[at.index()]);
        SiteId(body.sites.len() as u32 - 1)
    };
    let read = Expr::Read { register, site: site() };
    let value = match ty {
        ScalarType::Float(_) => Expr::FloatNegate(Box::new(read)),
        ScalarType::Pointer => Expr::Offset(Box::new([read, Expr::Int(0)])),
        ScalarType::Int(ty) => {
            Expr::Wrap { ty, origin: WrapOrigin::Promotion, operand: Box::new(read), site: site() }
        }
        ScalarType::Bool => {
            let ty = crate::ir::IntType { bits: 8, signed: false };
            Expr::Wrap { ty, origin: WrapOrigin::Promotion, operand: Box::new(read), site: site() }
        }
    };
    Statement { kind: StatementKind::Discard(value), site: site() }
}
