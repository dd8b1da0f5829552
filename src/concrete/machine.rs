//! Runs statements, one at a time.

use bitan_frontend::ir::{
    Destination, Exit, Expr, FunctionId, LocalId, NodeId, Region, RegisterId, SiteId, StatementKind,
};

use super::access::{Need, overlap};
use super::memory::{BlockId, Role};
use super::state::Frame;
use super::value::Value;
use super::{Comparison, Environment, State, Step};
use crate::analysis::{AlarmKind, Site};

/// Why a run does not go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The kind may be one that is not enabled.
    Fault(Site, AlarmKind),
    /// The entry returned or `exit` was called, with this status if there is one.
    Exited(Option<i64>),
    /// By `abort`, or by another function that does not return.
    Aborted,
    /// The inputs break an assumption of the program.
    Rejected,
    /// A function that [`Machine::call`] started has returned. What it interrupted can go on.
    Returned,
    /// The run cannot be followed faithfully, for this reason.
    Inconclusive(&'static str),
}

/// A state that is being run in an environment.
pub struct Machine<'p, 'e> {
    pub state: State<'p>,
    pub(super) environment: &'e mut dyn Environment,
    /// By function and site. Empty when nobody watches.
    watched: &'e [Vec<bool>],
    /// Of the innermost frame, at hand for every operand.
    first_register: usize,
    function: FunctionId,
}

impl<'p, 'e> Machine<'p, 'e> {
    pub fn new(state: State<'p>, environment: &'e mut dyn Environment) -> Self {
        Machine { state, environment, watched: &[], first_register: 0, function: FunctionId(0) }
    }

    /// Shows the environment every branch, and the checks at the sites marked here by function and
    /// site. A row may be shorter than the function's list of sites.
    pub fn watching(self, watched: &'e [Vec<bool>]) -> Self {
        Machine { watched, ..self }
    }

    /// Runs until [`State::work`] reaches `limit`, or gives the reason to stop sooner.
    pub fn run(&mut self, limit: u64) -> Option<Stop> {
        while self.state.work() < limit {
            if let Err(stop) = self.step() {
                return Some(stop);
            }
        }
        None
    }

    /// Runs one statement, or the exit of one node.
    #[inline]
    pub fn step(&mut self) -> Result<(), Stop> {
        self.state.steps += 1;
        let Some(frame) = self.state.stack.frames.last_mut() else { return self.next_on_agenda() };
        (self.first_register, self.function) = (frame.first_register, frame.function);
        let (body, id) = (frame.body, frame.node);
        let node = &body.nodes[id.index()];
        if let Some(statement) = node.statements.get(frame.statement) {
            frame.statement += 1;
            frame.site = statement.site;
            return self.execute(&statement.kind, statement.site);
        }
        frame.site = node.exit_site;
        let target = match &node.exit {
            Exit::Goto(target) => *target,
            Exit::Branch { condition, if_true, if_false } => {
                if self.test(condition, id)? {
                    *if_true
                } else {
                    *if_false
                }
            }
            Exit::Switch { value, cases, default } => {
                let value = self.eval(value)?;
                let int = value.to_int()?;
                let case = cases.get(cases.partition_point(|case| case.high < int));
                let target = case.filter(|case| case.low <= int).map_or(*default, |case| case.target);
                if !self.watched.is_empty() {
                    self.environment.switched(self.function, id, value.traced(), target);
                }
                target
            }
            Exit::Return(operand) => return self.finish_call(operand.as_ref()),
        };
        let frame = self.frame_mut();
        (frame.node, frame.statement) = (target, 0);
        Ok(())
    }

    #[inline]
    fn test(&mut self, condition: &Expr, node: NodeId) -> Step<bool> {
        let Expr::Compare { op, kind, operands, site } = condition else {
            return Ok(self.eval(condition)?.to_int()? != 0);
        };
        let (left, right) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
        let holds = self.compare(*op, *kind, left, right, *site)?;
        if !self.watched.is_empty() {
            let test = Comparison { op: *op, left: left.traced(), right: right.traced(), holds };
            self.environment.branched(self.function, node, &test);
        }
        Ok(holds)
    }

    #[inline]
    fn execute(&mut self, statement: &'p StatementKind, site: SiteId) -> Step {
        match statement {
            StatementKind::Assign { register, value } => *self.register(*register) = self.copy(value)?,
            StatementKind::Store { access, value } => {
                let value = self.copy(value)?;
                self.store(access, value)?;
            }
            StatementKind::Copy { to, from } => self.copy_region(to, from, site)?,
            StatementKind::Zero(local) => {
                let block = self.live_local(*local)?;
                self.clear(block, true);
            }
            StatementKind::Discard(value) => drop(self.eval(value)?),
            StatementKind::Call(call) => self.execute_call(call, site)?,
            StatementKind::Unset(register) => *self.register(*register) = Value::UNDEFINED,
            StatementKind::Enter(local) => match self.live_local(*local) {
                Ok(block) => self.clear(block, false),
                Err(_) => drop(self.enter(*local, None)?),
            },
            StatementKind::EnterSized { local, size } => {
                let size = self.eval(size)?.to_int()?;
                self.approach(site, || [size as f64, f64::INFINITY]);
                if size <= 0 {
                    return Err(self.fault(site, AlarmKind::InvalidArgument));
                }
                self.state.memory.release(self.local(*local));
                self.enter(*local, Some(u64::try_from(size).unwrap_or(u64::MAX)))?;
            }
            StatementKind::Leave(local) => self.state.memory.release(self.local(*local)),
            StatementKind::Assert { holds: true } => {}
            StatementKind::Assert { holds: false } => return Err(self.fault(site, AlarmKind::Assertion)),
            StatementKind::VaStart { list } => self.start_variadic(list, site)?,
            StatementKind::VaArg { list, to } => self.next_variadic(list, *to, site)?,
            StatementKind::Assembly(assembly) => {
                // A barrier or a hint changes nothing; instructions that are given operands may.
                let has_effect = !assembly.inputs.is_empty() && !assembly.text.trim().is_empty();
                if has_effect || !assembly.outputs.is_empty() {
                    return Err(Stop::Inconclusive("inline assembly"));
                }
                assembly.inputs.iter().try_for_each(|input| self.operand(input, true).map(drop))?;
            }
            StatementKind::Choose(choice) => *self.register(choice.register) = Value::int(0),
            StatementKind::Fault(fault) => self.mild_fault(site, AlarmKind::of_fault(*fault))?,
            StatementKind::Seal(local) => {
                let block = self.live_local(*local)?;
                self.state.memory.protect(block);
            }
            StatementKind::Unsupported(_) => return Err(Stop::Inconclusive("code that was not translated")),
        }
        Ok(())
    }

    fn copy_region(&mut self, to: &Region, from: &Region, site: SiteId) -> Step {
        let source = self.locate_region(from, Need::Read)?;
        let target = self.locate_region(to, Need::Write)?;
        if source.offset != target.offset && overlap(source, from.size as usize, target, to.size as usize) {
            return Err(self.fault(site, AlarmKind::Overlap));
        }
        let piece = self.take(source, from.size.min(to.size) as usize)?;
        self.state.memory.paste(target, &piece);
        Ok(())
    }

    fn clear(&mut self, block: BlockId, zeroed: bool) {
        let contents = self.state.memory.contents_mut(block);
        let size = contents.bytes.len();
        contents.reset(size, zeroed);
        self.state.memory.charge(size);
    }

    /// Starts the life of a local, with its own size unless one is given.
    pub(super) fn enter(&mut self, id: LocalId, size: Option<u64>) -> Step<BlockId> {
        let &Frame { function, body, first_local, .. } = self.frame();
        let local = &body.locals[id.index()];
        let size = size.or(local.size).ok_or(Stop::Inconclusive("a jump enters a variable-length array"))?;
        let block = self.state.memory.allocate(Role::Local(function, id), size, local.align, false)?;
        self.state.stack.locals[first_local + id.index()] = block;
        Ok(block)
    }

    #[inline]
    pub(super) fn local(&self, local: LocalId) -> BlockId {
        self.state.stack.locals[self.frame().first_local + local.index()]
    }

    pub(super) fn live_local(&self, local: LocalId) -> Step<BlockId> {
        let block = self.local(local);
        self.state.memory.block(block).map(|_| block).ok_or(Stop::Inconclusive("a dead local is set"))
    }

    /// The size of what a destination holds.
    pub(super) fn size_of_destination(&self, destination: Destination) -> Option<u64> {
        match destination {
            Destination::Register(_) => None,
            Destination::Local(local) => self.frame().body.locals[local.index()].size,
        }
    }

    #[inline]
    pub(super) fn register(&mut self, register: RegisterId) -> &mut Value {
        &mut self.state.stack.registers[self.first_register + register.index()]
    }

    #[inline]
    pub(super) fn frame(&self) -> &Frame<'p> {
        self.state.stack.frames.last().expect("a statement runs in a frame")
    }

    #[inline]
    pub(super) fn frame_mut(&mut self) -> &mut Frame<'p> {
        self.state.stack.frames.last_mut().expect("a statement runs in a frame")
    }

    /// Follows a change of the innermost frame within a step.
    pub(super) fn refocus(&mut self) {
        if let Some(frame) = self.state.stack.frames.last() {
            (self.first_register, self.function) = (frame.first_register, frame.function);
        }
    }

    pub(super) fn site(&self, id: SiteId) -> Site {
        Site { function: self.function, id }
    }

    pub(super) fn fault(&self, site: SiteId, kind: AlarmKind) -> Stop {
        Stop::Fault(self.site(site), kind)
    }

    /// A fault that has a defined result, so the run goes on when its kind is not checked.
    #[inline]
    pub(super) fn mild_fault(&self, site: SiteId, kind: AlarmKind) -> Step {
        let ends_run =
            self.state.settings.checks.contains(kind) && !self.environment.tolerates(self.site(site), kind);
        if ends_run { Err(self.fault(site, kind)) } else { Ok(()) }
    }

    /// Tells the environment how near a check is to failing, if it watches the site.
    #[inline]
    pub(super) fn approach(&mut self, site: SiteId, margins: impl FnOnce() -> [f64; 2]) {
        if self.watched.get(self.function.index()).and_then(|sites| sites.get(site.index())) == Some(&true) {
            self.environment.approached(self.site(site), margins());
        }
    }
}
