//! What the iterator needs to know of a function before it runs it.

mod addressed;
mod liveness;
mod order;

pub use addressed::addressed_globals;
pub use liveness::Liveness;

use bitan_frontend::ir::{Body, Expr, Function, NodeId, Program, StatementKind, ValueType};
use bitan_memory::{CellType, Frame};

use super::convert::cell_type;

/// The position of a function's way out, after every node.
pub const RETURN: u32 = u32::MAX;

#[derive(Debug)]
pub struct Graph {
    /// The reachable nodes in a weak topological order: a loop is a range that starts with its head.
    pub order: Vec<NodeId>,
    /// The inverse of `order`.
    pub position: Vec<u32>,
    /// For each position: where the loop that starts there ends, or 0.
    pub loop_end: Vec<u32>,
    /// For each position: the head of the innermost loop that holds it, or 0, which heads none.
    pub enclosing: Vec<u32>,
    /// For each position: as `enclosing`, but a head does not count as being in its own loop.
    pub outer: Vec<u32>,
    /// For each node: the number, within the function, of its first statement. An exit counts as one.
    pub first_point: Vec<u32>,
    pub calls_setjmp: bool,
    register_types: Vec<CellType>,
    result_type: [CellType; 1],
    live: Option<liveness::Liveness>,
}

impl Graph {
    /// With `keeps_variables`, no register is dropped when it dies.
    pub fn new(program: &Program, function: &Function, body: &Body, keeps_variables: bool) -> Graph {
        let (order, loop_end) = order::weak_topological_order(body);
        let mut position = vec![RETURN; body.nodes.len()];
        order.iter().enumerate().for_each(|(at, node)| position[node.index()] = at as u32);
        let (mut enclosing, mut outer, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &end) in (0..).zip(&loop_end) {
            while open.pop_if(|head: &mut u32| loop_end[*head as usize] <= at).is_some() {}
            outer.push(open.last().copied().unwrap_or(0));
            open.extend((end > 0).then_some(at));
            enclosing.push(open.last().copied().unwrap_or(0));
        }
        let is_setjmp = |kind: &StatementKind| {
            matches!(kind, StatementKind::Call(call)
                if matches!(call.callee, Expr::Function(id) if crate::libc::is_setjmp(&program.functions[id.index()].name)))
        };
        let calls_setjmp =
            body.nodes.iter().flat_map(|node| &node.statements).any(|statement| is_setjmp(&statement.kind));
        let result_type = match function.signature.result.as_ref().map(|result| result.ty) {
            Some(ValueType::Scalar(ty)) => cell_type(ty, &program.target),
            _ => CellType::BYTE,
        };
        Graph {
            live: (!calls_setjmp && !keeps_variables).then(|| liveness::Liveness::new(body)),
            register_types: body
                .registers
                .iter()
                .map(|register| cell_type(register.ty, &program.target))
                .collect(),
            first_point: first_points(body).collect(),
            result_type: [result_type],
            order,
            position,
            loop_end,
            enclosing,
            outer,
            calls_setjmp,
        }
    }

    /// The registers at the start of the node at a position. At `RETURN` the only one is the result.
    pub fn frame_at(&self, position: u32) -> Frame<'_> {
        match self.order.get(position as usize) {
            Some(&node) => {
                Frame { types: &self.register_types, live: self.live.as_ref().map(|live| live.at(node)) }
            }
            None => Frame { types: &self.result_type, live: None },
        }
    }

    /// The registers anywhere in the body.
    pub fn frame(&self) -> Frame<'_> {
        Frame { types: &self.register_types, live: None }
    }
}

/// The number of the first statement of each node.
pub fn first_points(body: &Body) -> impl Iterator<Item = u32> + '_ {
    body.nodes
        .iter()
        .scan(0, |next, node| Some(std::mem::replace(next, *next + node.statements.len() as u32 + 1)))
}

pub fn point_count(body: &Body) -> u32 {
    body.nodes.iter().map(|node| node.statements.len() as u32 + 1).sum()
}
