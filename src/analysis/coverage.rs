//! Where the analysis stops short of code, and what that hides.

use std::collections::BTreeSet;

use bitan_frontend::ir::{Body, Exit, Expr, FunctionId, InitialValue, NodeId, Program, StatementKind};
use bitan_frontend::source::Span;
use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::{Alarm, AlarmKind, Outcome, Settings, Site};

/// After the others, executions go on anyway, or end as the program means them to.
const STOPPING_FAULTS: [AlarmKind; 10] = [
    AlarmKind::OutOfBounds,
    AlarmKind::NullDereference,
    AlarmKind::InvalidPointer,
    AlarmKind::UseAfterFree,
    AlarmKind::ReadOnlyWrite,
    AlarmKind::InvalidFree,
    AlarmKind::InvalidCall,
    AlarmKind::InvalidArgument,
    AlarmKind::DivisionByZero,
    AlarmKind::InvalidShift,
];

/// Asks the analysis to go on after faults that are certain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Resumption {
    /// The checks that are known to hide nothing. Going on after them would only add alarms.
    harmless: BTreeSet<Site>,
}

impl Resumption {
    pub fn covers(&self, (site, kind): (Site, AlarmKind)) -> bool {
        STOPPING_FAULTS.contains(&kind) && !self.harmless.contains(&site)
    }
}

/// The settings for a second analysis, if a fault has kept the first from some code.
pub fn past_certain_faults(program: &Program, settings: &Settings, outcome: &Outcome) -> Option<Settings> {
    let stopping = || outcome.alarms.iter().filter(|alarm| STOPPING_FAULTS.contains(&alarm.kind));
    if stopping().next().is_none() || !outcome.incomplete.is_empty() || settings.resumption.is_some() {
        return None;
    }
    let mut frontiers = frontiers(program, outcome);
    frontiers.retain(|frontier| frontier.barrier != Barrier::Test && frontier.hides_checks);
    let causes: Vec<_> = frontiers.iter().map(|frontier| frontier.causes(program)).collect();
    let (hiding, harmless): (Vec<&Alarm>, _) =
        stopping().partition(|alarm| causes.iter().any(|is_cause| is_cause(alarm)));
    let resumption = Some(Resumption { harmless: harmless.iter().map(|alarm| alarm.site).collect() });
    (!hiding.is_empty()).then(|| Settings { resumption, memo: None, ..settings.clone() })
}

/// Why no execution gets further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Barrier {
    /// An operation always fails.
    Fault,
    /// A call never returns, although its callee has a way out.
    Call,
    /// A loop never ends, although it has a way out.
    Loop,
    /// A test always goes one way.
    Test,
}

/// A statement that runs, before some that do not.
#[derive(Debug)]
pub struct Frontier<'p> {
    pub span: Span,
    pub barrier: Barrier,
    /// The addresses that the code behind it names.
    hidden: Vec<&'p Expr>,
    hides_checks: bool,
    /// The statement, or those of the loop, and the functions that they call by name.
    blocked: Vec<Span>,
    callees: Vec<FunctionId>,
}

impl Frontier<'_> {
    /// Tells the alarms that may be why nothing gets further.
    fn causes<'f>(&'f self, program: &Program) -> impl Fn(&Alarm) -> bool + use<'f> {
        let (mut called, mut pending) = (FxHashSet::default(), self.callees.clone());
        while let Some(function) = pending.pop() {
            let body =
                program.functions[function.index()].body.as_deref().filter(|_| called.insert(function));
            let statements = body.into_iter().flat_map(|body| &body.nodes).flat_map(|node| &node.statements);
            pending.extend(statements.filter_map(|statement| callee(&statement.kind)));
        }
        let is_blocked = |span: Span| {
            self.blocked
                .iter()
                .any(|whole| whole.file == span.file && whole.start < span.end && span.start < whole.end)
        };
        move |alarm| {
            called.contains(&alarm.function)
                || is_blocked(alarm.span)
                || alarm.call_stack.iter().any(|(_, call)| is_blocked(*call))
        }
    }

    /// The functions that are not reached, and to which the code behind it leads.
    pub fn hidden_functions(&self, program: &Program, outcome: &Outcome) -> BTreeSet<FunctionId> {
        unreached_from(program, outcome, self.hidden.clone())
    }
}

fn callee(statement: &StatementKind) -> Option<FunctionId> {
    let StatementKind::Call(call) = statement else { return None };
    if let Expr::Function(id) = call.callee { Some(id) } else { None }
}

fn is_reached(outcome: &Outcome, function: FunctionId) -> bool {
    outcome.reached.get(function.index()) == Some(&true)
}

/// Collects the addresses of functions and globals within an expression.
fn add_addresses<'p>(expr: &'p Expr, addresses: &mut Vec<&'p Expr>) {
    match expr {
        Expr::Function(_) | Expr::Global(_) => addresses.push(expr),
        _ => expr.operands().iter().for_each(|operand| add_addresses(operand, addresses)),
    }
}

/// The top-level expressions of a statement that can lead to a function.
fn operands(statement: &StatementKind) -> Vec<&Expr> {
    match statement {
        StatementKind::Assign { value, .. } | StatementKind::Store { value, .. } => vec![value],
        StatementKind::Copy { from, .. } => vec![&from.address],
        StatementKind::Call(call) => {
            call.arguments.iter().map(|argument| argument.expr()).chain([&call.callee]).collect()
        }
        _ => Vec::new(),
    }
}

/// The unreached functions that some addresses lead to, through code and through initialisers.
pub fn unreached_from<'p>(
    program: &'p Program,
    outcome: &Outcome,
    mut pending: Vec<&'p Expr>,
) -> BTreeSet<FunctionId> {
    let (mut functions, mut globals) = (BTreeSet::new(), FxHashSet::default());
    while let Some(address) = pending.pop() {
        match *address {
            Expr::Function(id) if !is_reached(outcome, id) => {
                let body = program.functions[id.index()].body.as_deref().filter(|_| functions.insert(id));
                let statements =
                    body.into_iter().flat_map(|body| &body.nodes).flat_map(|node| &node.statements);
                statements
                    .flat_map(|statement| operands(&statement.kind))
                    .for_each(|expr| add_addresses(expr, &mut pending));
            }
            Expr::Global(id) if globals.insert(id) => {
                for piece in program.globals[id.index()].initializer.iter().flatten() {
                    if let InitialValue::Scalar(_, expr) = &piece.value {
                        add_addresses(expr, &mut pending);
                    }
                }
            }
            _ => {}
        }
    }
    functions
}

/// The callees of calls that run, where their bodies do not.
pub fn called_in_vain<'p>(program: &'p Program, outcome: &Outcome) -> Vec<&'p Expr> {
    let dead: FxHashSet<Span> = outcome.unreachable.iter().copied().collect();
    let reached = (0..).map(FunctionId).zip(&program.functions).filter(|(id, _)| is_reached(outcome, *id));
    let mut callees = Vec::new();
    for body in reached.filter_map(|(_, function)| function.body.as_deref()) {
        for statement in body.nodes.iter().flat_map(|node| &node.statements) {
            if let StatementKind::Call(call) = &statement.kind
                && callee(&statement.kind).is_some_and(|id| !is_reached(outcome, id))
                && !dead.contains(&body.sites[statement.site.index()])
            {
                callees.push(&call.callee);
            }
        }
    }
    callees
}

/// The functions that some code or initialiser names.
pub fn named_functions(program: &Program) -> FxHashSet<FunctionId> {
    let mut named = FxHashSet::default();
    let mut note = |expr: &Expr| {
        expr.walk(&mut |part| named.extend(if let Expr::Function(id) = part { Some(*id) } else { None }));
    };
    for node in program.functions.iter().flat_map(|function| &function.body).flat_map(|body| &body.nodes) {
        node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut note));
        node.exit.for_each_expr(&mut note);
    }
    for piece in program.globals.iter().flat_map(|global| &global.initializer).flatten() {
        if let InitialValue::Scalar(_, expr) = &piece.value {
            note(expr);
        }
    }
    named
}

/// The frontiers in the user's functions.
pub fn frontiers<'p>(program: &'p Program, outcome: &Outcome) -> Vec<Frontier<'p>> {
    let dead: FxHashSet<Span> = outcome.unreachable.iter().copied().collect();
    let mut all = Vec::new();
    for (id, function) in (0..).map(FunctionId).zip(&program.functions) {
        let Some(body) = function.body.as_deref().filter(|_| is_reached(outcome, id) && !function.is_system)
        else {
            continue;
        };
        if body.sites.iter().any(|span| dead.contains(span)) {
            let graph = Graph::new(program, function, body, true);
            all.extend(Walk::new(program, body, &graph, &dead).frontiers());
        }
    }
    all
}

/// A statement of a node or, after the last, its exit.
type Point = (NodeId, usize);

/// Finds again what runs in one function. Jumps and the ends of scopes are never listed as unreachable, so the
/// frontier is the last other statement before one that is.
struct Walk<'w, 'p> {
    program: &'p Program,
    body: &'p Body,
    graph: &'w Graph,
    /// The nodes whose exit may run.
    live: FxHashSet<NodeId>,
    /// The last statement that runs, and the first that does not.
    edges: Vec<(Point, Point)>,
}

impl<'w, 'p> Walk<'w, 'p> {
    fn new(program: &'p Program, body: &'p Body, graph: &'w Graph, dead: &FxHashSet<Span>) -> Self {
        let mut walk = Walk { program, body, graph, live: FxHashSet::default(), edges: Vec::new() };
        let (mut pending, mut seen) = (vec![(NodeId(0), None)], FxHashSet::default());
        'nodes: while let Some((id, mut last)) = pending.pop() {
            let node = &body.nodes[id.index()];
            for index in (0..=node.statements.len()).filter(|_| !seen.contains(&id)) {
                if dead.contains(&walk.span((id, index))) {
                    walk.edges.extend(last.map(|last| (last, (id, index))));
                    continue 'nodes;
                }
                let is_implied = match node.statements.get(index) {
                    Some(statement) => {
                        matches!(statement.kind, StatementKind::Leave(_) | StatementKind::Assert { .. })
                    }
                    None => matches!(node.exit, Exit::Goto(_)),
                };
                last = if is_implied { last } else { Some((id, index)) };
            }
            if seen.insert(id) {
                walk.live.insert(id);
                pending.extend(node.exit.successors().map(|next| (next, last)));
            }
        }
        walk
    }

    fn span(&self, (id, index): Point) -> Span {
        let node = &self.body.nodes[id.index()];
        self.body.sites[node.statements.get(index).map_or(node.exit_site, |statement| statement.site).index()]
    }

    fn frontiers(&self) -> Vec<Frontier<'p>> {
        self.edges.iter().filter_map(|&(last, first)| self.frontier(last, first)).collect()
    }

    fn frontier(&self, last: Point, first: Point) -> Option<Frontier<'p>> {
        let node = &self.body.nodes[last.0.index()];
        let (barrier, points) = match node.statements.get(last.1).map(|statement| &statement.kind) {
            Some(StatementKind::Call(call)) if !self.may_return(&call.callee) => return None,
            Some(StatementKind::Call(_)) => (Barrier::Call, vec![last]),
            Some(_) => (Barrier::Fault, vec![last]),
            None if self.edges.iter().filter(|(other, _)| *other == last).count()
                == node.exit.successors().count() =>
            {
                (Barrier::Fault, vec![last])
            }
            None => self
                .endless_loop(last.0, first.0)
                .map_or((Barrier::Test, Vec::new()), |points| (Barrier::Loop, points)),
        };
        let statement = |&(id, index): &Point| self.body.nodes[id.index()].statements.get(index);
        let mut frontier = Frontier {
            span: self.span(last),
            barrier,
            hidden: Vec::new(),
            hides_checks: false,
            blocked: points.iter().map(|&point| self.span(point)).collect(),
            callees: points
                .iter()
                .filter_map(statement)
                .filter_map(|statement| callee(&statement.kind))
                .collect(),
        };
        self.look_behind(first, &mut frontier);
        Some(frontier)
    }

    fn may_return(&self, callee: &Expr) -> bool {
        let Expr::Function(id) = callee else { return true };
        let function = &self.program.functions[id.index()];
        let has_way_out = |body: &Body| {
            let order = Graph::new(self.program, function, body, true).order;
            order.iter().any(|node| matches!(body.nodes[node.index()].exit, Exit::Return(_)))
        };
        !function.is_noreturn && function.body.as_deref().is_none_or(has_way_out)
    }

    /// The statements of the loop around `node`, if `beyond` is outside it and no way out of it is taken.
    fn endless_loop(&self, node: NodeId, beyond: NodeId) -> Option<Vec<Point>> {
        let position = |node: NodeId| self.graph.position[node.index()];
        let head = self.graph.enclosing[position(node) as usize];
        let range = head..self.graph.loop_end[head as usize];
        let nodes = &self.graph.order[range.start as usize..range.end as usize];
        let exits = nodes
            .iter()
            .filter(|id| self.live.contains(id))
            .flat_map(|id| self.body.nodes[id.index()].exit.successors());
        let is_left = exits.filter(|&next| !range.contains(&position(next))).any(|next| self.leads_on(next));
        let points =
            |&id: &NodeId| (0..=self.body.nodes[id.index()].statements.len()).map(move |index| (id, index));
        (head > 0 && !range.contains(&position(beyond)) && !is_left)
            .then(|| nodes.iter().flat_map(points).collect())
    }

    /// Whether more than jumps and the ends of scopes runs from a node on.
    fn leads_on(&self, start: NodeId) -> bool {
        let next = |id: &NodeId| match self.body.nodes[id.index()].exit {
            Exit::Goto(next) if self.live.contains(id) => Some(next),
            _ => None,
        };
        std::iter::successors(Some(start), next)
            .take(self.body.nodes.len())
            .last()
            .is_some_and(|id| self.live.contains(&id))
    }

    fn look_behind(&self, first: Point, frontier: &mut Frontier<'p>) {
        let (mut pending, mut seen) = (vec![first], FxHashSet::default());
        while let Some((id, start)) = pending.pop() {
            let node = &self.body.nodes[id.index()];
            let mut note = |expr: &Expr| {
                frontier.hides_checks |= !expr.operands().is_empty() || matches!(expr, Expr::Function(_))
            };
            node.statements[start..].iter().for_each(|statement| statement.kind.for_each_expr(&mut note));
            node.exit.for_each_expr(&mut note);
            let named = node.statements[start..].iter().flat_map(|statement| operands(&statement.kind));
            named.for_each(|expr| add_addresses(expr, &mut frontier.hidden));
            let behind =
                node.exit.successors().filter(|next| !self.live.contains(next) && seen.insert(*next));
            pending.extend(behind.map(|next| (next, 0)));
        }
    }
}
