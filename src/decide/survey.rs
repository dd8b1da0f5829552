//! What the text of a program shows without running it: who calls whom, whose address is taken, and what code may write.

use std::collections::{BTreeSet, VecDeque};
use std::sync::OnceLock;

use bitan_frontend::ir::{
    Body, Call, Destination, Exit, Expr, FunctionId, Global, GlobalId, InitialValue, LocalId, Node, Operand,
    ScalarType, StatementKind, WrapOrigin,
};

use super::routine::Routine;
use crate::analysis::subject::Subject;

/// What some code may change, apart from its own registers and locals.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// Those that it writes by name.
    pub globals: BTreeSet<GlobalId>,
    /// Any object whose address is taken.
    pub writes_through_pointers: bool,
    /// It runs code that is not in the program, which may also write what it can link to.
    pub leaves_program: bool,
    pub has_assembly: bool,
}

impl Effects {
    pub const THROUGH_POINTERS: Effects = Effects {
        globals: BTreeSet::new(),
        writes_through_pointers: true,
        leaves_program: false,
        has_assembly: false,
    };

    fn add(&mut self, other: &Effects) {
        self.globals.extend(&other.globals);
        self.writes_through_pointers |= other.writes_through_pointers;
        self.leaves_program |= other.leaves_program;
        self.has_assembly |= other.has_assembly;
    }
}

/// What some nodes write themselves, and the functions that they call.
#[derive(Debug, Default)]
pub struct Writes {
    pub effects: Effects,
    pub locals: BTreeSet<LocalId>,
    pub callees: BTreeSet<FunctionId>,
}

pub struct Survey<'a> {
    subject: &'a Subject<'a>,
    /// The functions that call each by name.
    pub callers: Vec<BTreeSet<FunctionId>>,
    /// For each function: the first of its callers on a shortest way from an entry, and the length of that way.
    pub ways: Vec<Option<(Option<FunctionId>, u32)>>,
    /// Whether a device may have been told an address, so that memory changes unseen.
    pub talks_to_devices: bool,
    exposed_functions: BTreeSet<FunctionId>,
    exposed_globals: Vec<bool>,
    exposed_locals: Vec<Vec<bool>>,
    writes: Vec<Writes>,
    effects: Vec<OnceLock<Effects>>,
}

/// Whether the program defines it, and no other code can know it by its name or its place.
pub fn is_own(global: &Global) -> bool {
    global.initializer.is_some()
        && global.section.is_none()
        && !global.has_fixed_name
        && !global.is_linker_symbol
}

/// What an address is an offset from.
pub fn base(address: &Expr) -> &Expr {
    match address {
        Expr::Offset(operands) => base(&operands[0]),
        Expr::Bound { pointer, .. } => base(pointer),
        _ => address,
    }
}

/// Visits the parts of an expression, with whether each is only the base of an access.
fn visit_parts(expr: &Expr, is_base: bool, visit: &mut impl FnMut(&Expr, bool)) {
    visit(expr, is_base);
    for (index, operand) in expr.operands().iter().enumerate() {
        let is_base = matches!(expr, Expr::Load(_))
            || is_base && index == 0 && matches!(expr, Expr::Offset(_) | Expr::Bound { .. });
        visit_parts(operand, is_base, visit);
    }
}

impl<'a> Survey<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Survey<'a> {
        let program = subject.program;
        let count = program.functions.len();
        // Through one of these, start-up code writes every variable.
        let has_linker_symbols = program.globals.iter().any(|global| global.is_linker_symbol);
        let mut survey = Survey {
            subject,
            callers: vec![BTreeSet::new(); count],
            ways: vec![None; count],
            talks_to_devices: !subject.settings.memory.is_empty(),
            exposed_functions: BTreeSet::new(),
            exposed_globals: program
                .globals
                .iter()
                .map(|global| has_linker_symbols || !is_own(global))
                .collect(),
            exposed_locals: vec![Vec::new(); count],
            writes: Vec::new(),
            effects: (0..count).map(|_| OnceLock::new()).collect(),
        };
        for initial in program.globals.iter().flat_map(|global| &global.initializer).flatten() {
            if let InitialValue::Scalar(ty, value) = &initial.value {
                survey.note_pointer(*ty, value);
                visit_parts(value, false, &mut |part, is_base| survey.note(None, part, is_base));
            }
        }
        for (id, function) in (0..).map(FunctionId).zip(&program.functions) {
            function.body.iter().for_each(|body| survey.read_body(id, body));
            let writes = survey.writes_of(function.body.iter().flat_map(|body| &body.nodes));
            writes.callees.iter().for_each(|callee| _ = survey.callers[callee.index()].insert(id));
            survey.writes.push(writes);
        }
        survey.find_ways();
        survey
    }

    fn read_body(&mut self, function: FunctionId, body: &Body) {
        self.exposed_locals[function.index()] = vec![false; body.locals.len()];
        for node in &body.nodes {
            let mut roots: Vec<(&Expr, bool)> = Vec::new();
            let operand = |operand| (Operand::expr(operand), matches!(operand, Operand::Aggregate(_)));
            for statement in &node.statements {
                match &statement.kind {
                    StatementKind::Store { access, value } => {
                        self.note_access(&access.address, access.is_volatile);
                        self.note_pointer(access.ty, value);
                        roots.extend([(value, false), (&access.address, true)]);
                    }
                    StatementKind::Assign { register, value } => {
                        self.note_pointer(body.registers[register.index()].ty, value);
                        roots.push((value, false));
                    }
                    StatementKind::Copy { to, from } => {
                        [to, from]
                            .into_iter()
                            .for_each(|region| self.note_access(&region.address, region.is_volatile));
                        roots.extend([(&to.address, true), (&from.address, true)]);
                    }
                    StatementKind::Call(call) => {
                        let accessed = self
                            .routine(call)
                            .filter(|_| call.result.is_none())
                            .map_or(0, Routine::addresses);
                        roots.push((&call.callee, matches!(call.callee, Expr::Function(_))));
                        call.arguments.iter().for_each(|argument| self.note_operand(argument));
                        let arguments = call.arguments.iter().map(operand).enumerate();
                        roots.extend(
                            arguments.map(|(index, (expr, is_base))| (expr, is_base || index < accessed)),
                        );
                    }
                    other => other.for_each_expr(&mut |expr| self.note_all(function, expr, false)),
                }
            }
            match &node.exit {
                Exit::Return(Some(result)) => {
                    self.note_operand(result);
                    roots.push(operand(result));
                }
                exit => exit.for_each_expr(&mut |expr| self.note_all(function, expr, false)),
            }
            roots.into_iter().for_each(|(expr, is_base)| self.note_all(function, expr, is_base));
        }
    }

    fn note_all(&mut self, function: FunctionId, expr: &Expr, is_base: bool) {
        visit_parts(expr, is_base, &mut |part, is_base| self.note(Some(function), part, is_base));
    }

    fn note(&mut self, function: Option<FunctionId>, part: &Expr, is_base: bool) {
        match (part, function) {
            (Expr::Load(access), _) => self.note_access(&access.address, access.is_volatile),
            (Expr::Wrap { origin: WrapOrigin::Address, .. }, _) => self.note_fixed_address(),
            _ if is_base => {}
            (Expr::Function(id), _) => _ = self.exposed_functions.insert(*id),
            (Expr::Global(id), _) => self.exposed_globals[id.index()] = true,
            (Expr::Local(id), Some(function)) => self.exposed_locals[function.index()][id.index()] = true,
            _ => {}
        }
    }

    /// Without an operating system, a device may be behind a plain pointer too.
    fn note_fixed_address(&mut self) {
        self.talks_to_devices |= !self.subject.program.target.linux;
    }

    fn note_operand(&mut self, operand: &Operand) {
        match operand {
            Operand::Scalar(ty, value) => self.note_pointer(*ty, value),
            Operand::Aggregate(region) => self.note_access(&region.address, region.is_volatile),
        }
    }

    fn note_pointer(&mut self, ty: ScalarType, value: &Expr) {
        if ty == ScalarType::Pointer
            && *value != Expr::Int(0)
            && matches!(base(value), Expr::Int(_) | Expr::WideInt(_))
        {
            self.note_fixed_address();
        }
    }

    fn note_access(&mut self, address: &Expr, is_volatile: bool) {
        self.talks_to_devices |= match base(address) {
            Expr::Local(_) => false,
            Expr::Global(id) => is_volatile && !is_own(&self.subject.program.globals[id.index()]),
            Expr::Int(_) => true,
            _ => is_volatile,
        };
    }

    fn find_ways(&mut self) {
        let mut pending: VecDeque<_> = self.subject.entries.iter().map(|&entry| (entry, None, 0)).collect();
        while let Some((function, caller, length)) = pending.pop_front() {
            if self.ways[function.index()].is_none() {
                self.ways[function.index()] = Some((caller, length));
                let callees = self.writes[function.index()].callees.iter();
                pending.extend(callees.map(|&callee| (callee, Some(function), length + 1)));
            }
        }
    }

    /// The function whose body a call is sure to run.
    pub fn callee(&self, call: &Call) -> Option<FunctionId> {
        let Expr::Function(id) = call.callee else { return None };
        (self.subject.function(id).body.is_some() && self.subject.model(id).is_none()).then_some(id)
    }

    pub fn routine(&self, call: &Call) -> Option<Routine> {
        let Expr::Function(id) = call.callee else { return None };
        self.subject.model(id).and_then(|_| Routine::of(self.subject.function(id), call))
    }

    pub fn writes_of<'n>(&self, nodes: impl Iterator<Item = &'n Node>) -> Writes {
        let mut writes = Writes::default();
        for statement in nodes.flat_map(|node| &node.statements) {
            match &statement.kind {
                StatementKind::Store { access, .. } => writes.write(&access.address),
                StatementKind::Copy { to, .. } => writes.write(&to.address),
                StatementKind::Zero(local)
                | StatementKind::Enter(local)
                | StatementKind::EnterSized { local, .. } => _ = writes.locals.insert(*local),
                StatementKind::VaStart { list } => writes.write(list),
                StatementKind::VaArg { list, to } => {
                    writes.write(list);
                    writes.deliver(to);
                }
                StatementKind::Assembly(assembly) => {
                    assembly.outputs.iter().for_each(|output| writes.deliver(output));
                    writes.effects.has_assembly = true;
                }
                StatementKind::Call(call) => {
                    call.result.iter().for_each(|result| writes.deliver(result));
                    match (self.callee(call), self.routine(call)) {
                        (Some(callee), _) => _ = writes.callees.insert(callee),
                        (_, Some(routine)) if routine.addresses() > 0 => {
                            writes.write(call.arguments[0].expr())
                        }
                        (_, Some(routine)) => {
                            writes.effects.writes_through_pointers |= routine == Routine::Root
                        }
                        (None, None) => writes.effects.leaves_program = true,
                    }
                }
                StatementKind::Assign { .. }
                | StatementKind::Choose(_)
                | StatementKind::Fault(_)
                | StatementKind::Seal(_)
                | StatementKind::Unset(_)
                | StatementKind::Discard(_)
                | StatementKind::Leave(_)
                | StatementKind::Assert { .. }
                | StatementKind::Unsupported(_) => {}
            }
        }
        writes
    }

    /// With all that the callees do. Code outside the program may call any function whose address is taken.
    pub fn effects_of(&self, writes: &Writes) -> Effects {
        let (mut effects, mut seen) = (writes.effects.clone(), BTreeSet::new());
        let mut pending: Vec<FunctionId> = writes.callees.iter().copied().collect();
        let mut callbacks = self.exposed_functions.iter().copied();
        while let Some(id) =
            pending.pop().or_else(|| effects.leaves_program.then(|| callbacks.next()).flatten())
        {
            if seen.insert(id) {
                effects.add(&self.writes[id.index()].effects);
                pending.extend(&self.writes[id.index()].callees);
            }
        }
        effects
    }

    pub fn effects(&self, function: FunctionId) -> &Effects {
        self.effects[function.index()].get_or_init(|| self.effects_of(&self.writes[function.index()]))
    }

    pub fn is_global_exposed(&self, id: GlobalId) -> bool {
        self.exposed_globals[id.index()]
    }

    pub fn is_local_exposed(&self, function: FunctionId, id: LocalId) -> bool {
        self.exposed_locals[function.index()][id.index()]
    }

    /// Whether it runs only when one of its `callers` calls it by name.
    pub fn is_only_called_by_name(&self, id: FunctionId) -> bool {
        !self.subject.entries.contains(&id)
            && !self.has_hidden_callers(id)
            && !self.callers[id.index()].is_empty()
    }

    /// Whether it runs once, and finds every global as its initialiser left it.
    pub fn starts_program(&self, id: FunctionId) -> bool {
        self.subject.entries == [id]
            && self.subject.function(id).name == "main"
            && self.subject.program.constructors.is_empty()
            && self.callers[id.index()].is_empty()
            && !self.has_hidden_callers(id)
    }

    /// A handler, or a hook of a kernel or of start-up code, may be found by its name.
    fn has_hidden_callers(&self, id: FunctionId) -> bool {
        let Subject { program, settings, .. } = self.subject;
        let function = self.subject.function(id);
        self.exposed_functions.contains(&id)
            || function.is_interrupt
            || function.is_external && self.subject.is_concurrent()
            || settings.interrupts.contains(&function.name)
            || program.constructors.iter().chain(&program.destructors).any(|&other| other == id)
    }
}

impl Writes {
    /// Those of a call of unknown code.
    pub fn outside() -> Writes {
        Writes { effects: Effects { leaves_program: true, ..Effects::default() }, ..Writes::default() }
    }

    fn write(&mut self, address: &Expr) {
        match base(address) {
            Expr::Local(local) => _ = self.locals.insert(*local),
            Expr::Global(global) => _ = self.effects.globals.insert(*global),
            _ => self.effects.writes_through_pointers = true,
        }
    }

    fn deliver(&mut self, destination: &Destination) {
        if let Destination::Local(local) = destination {
            self.locals.insert(*local);
        }
    }
}
