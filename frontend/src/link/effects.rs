//! What code may read and write, roughly and never too little, with all that it calls.

use crate::ir::{Body, Destination, Exit, Expr, Function, InitialValue, Program, StatementKind};

/// Objects. One bit stands for many, which can only find more conflicts.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Objects {
    globals: u128,
    /// The registers and locals of the function that the code is in.
    own: u64,
    /// Some of those can also be reached through a pointer.
    has_addressed: bool,
    /// Whatever a pointer may lead to.
    has_pointed: bool,
    has_errno: bool,
}

impl Objects {
    const NONE: Objects =
        Objects { globals: 0, own: 0, has_addressed: false, has_pointed: false, has_errno: false };
    const POINTED: Objects = Objects { has_pointed: true, ..Objects::NONE };

    fn add(&mut self, other: Objects) {
        self.globals |= other.globals;
        self.own |= other.own;
        self.has_addressed |= other.has_addressed;
        self.has_pointed |= other.has_pointed;
        self.has_errno |= other.has_errno;
    }

    fn overlaps(self, other: Objects) -> bool {
        self.globals & other.globals != 0
            || self.own & other.own != 0
            || self.has_pointed && (other.has_pointed || other.has_addressed)
            || self.has_addressed && other.has_pointed
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Effects {
    reads: Objects,
    writes: Objects,
    /// It may not come back, so that what would follow it never runs.
    may_stop: bool,
}

impl Effects {
    pub fn add(&mut self, other: Effects) {
        self.reads.add(other.reads);
        self.writes.add(other.writes);
        self.may_stop |= other.may_stop;
    }

    /// Whether running `later` first may show something that running it second does not.
    pub fn conflicts_with(self, later: Effects) -> bool {
        let disturbs =
            |a: Effects, b: Effects| a.writes.overlaps(b.reads) || a.writes.has_errno && b.reads.has_errno;
        self.may_stop || self.writes.overlaps(later.writes) || disturbs(self, later) || disturbs(later, self)
    }
}

/// The effects of every function of a program.
pub struct Summaries {
    /// For each global; nothing for one that cannot change.
    globals: Vec<Objects>,
    /// For each function, and last for a call through a pointer.
    callees: Vec<Effects>,
}

impl Summaries {
    pub fn new(program: &Program) -> Summaries {
        let (addressed_globals, addressed_functions) = addresses_taken(program);
        let globals =
            program.globals.iter().zip(addressed_globals).enumerate().map(|(index, (global, is_taken))| {
                Objects {
                    globals: u128::from(!global.is_read_only) << (index % 128),
                    has_addressed: !global.is_read_only && (is_taken || global.initializer.is_none()),
                    has_errno: global.is_system && global.initializer.is_none(),
                    ..Objects::NONE
                }
            });
        let unknown = program.functions.len();
        let mut this =
            Summaries { globals: globals.collect(), callees: vec![Effects::default(); unknown + 1] };
        let mut callers = vec![Vec::new(); unknown + 1];
        addressed_functions.iter().for_each(|&callee| callers[callee].push(unknown));
        let mut own = Vec::new();
        for (index, function) in program.functions.iter().enumerate() {
            own.push(this.of_function(function, &mut |callee| callers[callee].push(index)));
        }
        this.callees = own;
        this.callees.push(Effects { reads: Objects::POINTED, writes: Objects::POINTED, may_stop: false });
        let mut work: Vec<_> = (0..=unknown).collect();
        while let Some(callee) = work.pop() {
            for &caller in &callers[callee] {
                let (old, added) = (this.callees[caller], this.callees[callee]);
                this.callees[caller].add(added);
                work.extend((this.callees[caller] != old).then_some(caller));
            }
        }
        this
    }

    fn of_function(&self, function: &Function, calls: &mut impl FnMut(usize)) -> Effects {
        let mut sum = Effects { may_stop: function.is_noreturn, ..Effects::default() };
        let Some(body) = &function.body else {
            let signature = &function.signature;
            let pointees =
                || signature.parameters.iter().chain(&signature.result).filter_map(|it| it.pointee);
            if !function.is_system || pointees().any(|to| to.is_function) {
                calls(self.callees.len() - 1);
            }
            sum.reads.has_pointed = signature.is_variadic || pointees().next().is_some();
            sum.writes.has_pointed = signature.is_variadic || pointees().any(|to| !to.is_const);
            (sum.reads.has_errno, sum.writes.has_errno) = (function.name.contains("errno"), true);
            sum.may_stop |= function.name.ends_with("assume");
            return sum;
        };
        self.for_each_step(body, calls, &mut |_, effects| sum.add(effects), false);
        sum
    }

    /// The effects of each statement and exit, with its site.
    pub fn steps(&self, body: &Body) -> Vec<(u32, Effects)> {
        let mut steps = Vec::new();
        self.for_each_step(body, &mut |_| {}, &mut |site, effects| steps.push((site, effects)), true);
        steps.sort_by_key(|&(site, _)| site);
        steps
    }

    fn for_each_step(
        &self,
        body: &Body,
        calls: &mut impl FnMut(usize),
        visit: &mut impl FnMut(u32, Effects),
        is_inside: bool,
    ) {
        let view = View { summaries: self, body, is_inside };
        for node in &body.nodes {
            node.statements
                .iter()
                .for_each(|statement| visit(statement.site.0, view.statement(&statement.kind, calls)));
            let mut effects = Effects::default();
            node.exit.for_each_expr(&mut |expr| view.add_reads(expr, &mut effects));
            if let Exit::Return(Some(crate::ir::Operand::Aggregate(region))) = &node.exit {
                effects.reads.add(view.at(&region.address));
            }
            effects.may_stop = is_inside && matches!(node.exit, Exit::Return(_));
            visit(node.exit_site.0, effects);
        }
    }
}

struct View<'a> {
    summaries: &'a Summaries,
    body: &'a Body,
    /// Whether the function's own variables count, as they do not for its callers.
    is_inside: bool,
}

impl View<'_> {
    fn own(&self, variable: Destination) -> Objects {
        match variable {
            _ if !self.is_inside => Objects::NONE,
            Destination::Register(id) if self.body.registers[id.index()].name.is_some() => {
                Objects { own: 1 << (id.0 % 64), ..Objects::NONE }
            }
            Destination::Local(id) if self.body.locals[id.index()].name.is_some() => {
                Objects { own: 1 << (63 - id.0 % 64), has_addressed: true, ..Objects::NONE }
            }
            _ => Objects::NONE,
        }
    }

    fn at(&self, address: &Expr) -> Objects {
        match root(address) {
            Expr::Global(id) => self.summaries.globals[id.index()],
            Expr::Local(id) => self.own(Destination::Local(*id)),
            _ => Objects::POINTED,
        }
    }

    fn add_reads(&self, expr: &Expr, effects: &mut Effects) {
        expr.walk(&mut |part| match part {
            Expr::Load(access) => effects.reads.add(self.at(&access.address)),
            Expr::Read { register, .. } => effects.reads.add(self.own(Destination::Register(*register))),
            _ => {}
        });
    }

    fn statement(&self, statement: &StatementKind, calls: &mut impl FnMut(usize)) -> Effects {
        let mut effects = Effects::default();
        statement.for_each_expr(&mut |expr| self.add_reads(expr, &mut effects));
        match statement {
            StatementKind::Assign { register, .. } => {
                effects.writes = self.own(Destination::Register(*register))
            }
            StatementKind::Store { access, .. } => effects.writes = self.at(&access.address),
            StatementKind::Copy { to, from } => {
                effects.reads.add(self.at(&from.address));
                effects.writes = self.at(&to.address);
            }
            StatementKind::VaStart { list } | StatementKind::VaArg { list, .. } => {
                effects.writes = self.at(list)
            }
            StatementKind::Call(call) => {
                let callee = if let Expr::Function(id) = call.callee {
                    id.index()
                } else {
                    self.summaries.callees.len() - 1
                };
                calls(callee);
                effects.add(self.summaries.callees[callee]);
                call.result.iter().for_each(|&result| effects.writes.add(self.own(result)));
                for argument in &call.arguments {
                    if let crate::ir::Operand::Aggregate(region) = argument {
                        effects.reads.add(self.at(&region.address));
                    }
                }
            }
            // It may also let a handler in.
            StatementKind::Assembly(assembly)
                if assembly.clobbers_memory || !assembly.text.trim().is_empty() =>
            {
                effects.writes = Objects { globals: u128::MAX, ..Objects::POINTED };
            }
            _ => {}
        }
        effects
    }
}

/// What an address was moved from.
fn root(address: &Expr) -> &Expr {
    match address {
        Expr::Offset(operands) => root(&operands[0]),
        Expr::Bound { pointer, .. } => root(pointer),
        _ => address,
    }
}

/// For each global, whether its address serves for more than direct accesses; and the functions that are not only called.
fn addresses_taken(program: &Program) -> (Vec<bool>, Vec<usize>) {
    let mut counts = [vec![0i64; program.globals.len()], vec![0i64; program.functions.len()]];
    let mut count = |expr: &Expr, change: i64| match expr {
        Expr::Global(id) => counts[0][id.index()] += change,
        Expr::Function(id) => counts[1][id.index()] += change,
        _ => {}
    };
    for node in program.functions.iter().flat_map(|function| &function.body).flat_map(|body| &body.nodes) {
        let mut mentions = |expr: &Expr| {
            expr.walk(&mut |part| match part {
                Expr::Load(access) => count(root(&access.address), -1),
                _ => count(part, 1),
            });
        };
        node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut mentions));
        node.exit.for_each_expr(&mut mentions);
        for statement in &node.statements {
            match &statement.kind {
                StatementKind::Store { access, .. } => count(root(&access.address), -1),
                StatementKind::Call(call) => count(&call.callee, -1),
                _ => {}
            }
        }
    }
    for piece in program.globals.iter().flat_map(|global| global.initializer.iter().flatten()) {
        if let InitialValue::Scalar(_, value) = &piece.value {
            value.walk(&mut |part| count(part, 1));
        }
    }
    let [globals, functions] = counts;
    (
        globals.iter().map(|&count| count > 0).collect(),
        (0..functions.len()).filter(|&index| functions[index] > 0).collect(),
    )
}
