//! Calls. One along the chain, or of a small function, is translated in place; any other forgets what it may change.

use bitan_circuits::{Bit, Word};
use bitan_frontend::ir::{
    Call, Destination, Expr, FunctionId, GlobalId, Operand, RegisterId, ScalarType, SiteId, ValueType,
};

use super::access::Object;
use super::contents::Contents;
use super::flow::Edge;
use super::path::{Path, Value};
use super::{Frame, Refusal, Translated, Translator};
use crate::confirm::Tap;
use crate::decide::survey::{Effects, Writes, is_own};

/// How deeply calls that are not along the chain are translated in place.
const MOST_NESTED: usize = 4;
/// In statements. A procedure this small, such as one that fills a variable, is translated even in haste.
const SMALLEST_SKIPPED: u32 = 12;
/// Only so many globals start from their initialisers; the others are unknown.
const MOST_INITIAL_GLOBALS: usize = 400;
/// Where a path that has returned keeps a scalar result.
const RESULT: RegisterId = RegisterId(0);

/// An argument or a result, which has been evaluated.
#[derive(Clone, Debug)]
pub enum Passed {
    Scalar(ScalarType, Value),
    Aggregate(u64, (Contents, Word)),
}

impl Passed {
    fn ty(&self) -> ValueType {
        match self {
            Passed::Scalar(ty, _) => ValueType::Scalar(*ty),
            Passed::Aggregate(size, _) => ValueType::Aggregate { size: *size },
        }
    }
}

impl Translator<'_> {
    pub(super) fn run_root(&mut self) -> Translated {
        let (subject, root) = (self.ground.subject, self.chain[self.chain.len() - 1]);
        let mut path = Path { guard: Bit::TRUE, registers: Default::default(), memory: Default::default() };
        let globals = &subject.program.globals;
        if self.ground.survey.starts_program(root) {
            let variables = (0..).map(GlobalId).zip(globals).filter(|(_, it)| is_own(it) && !it.is_read_only);
            for (id, _) in variables.take(MOST_INITIAL_GLOBALS) {
                path.memory.insert(Object::Global(id), self.layers.initial(id));
            }
        }
        let mut arguments = Vec::new();
        for (position, parameter) in subject.function(root).signature.parameters.iter().enumerate() {
            arguments.push(match parameter.ty {
                ValueType::Scalar(ty) => {
                    let value = self.doubtful(ty);
                    self.note_input(Tap::Argument(root, position), ty, &value.word, Bit::TRUE);
                    Passed::Scalar(ty, value)
                }
                ValueType::Aggregate { size } => {
                    Passed::Aggregate(size, (self.layers.unknown(Bit::FALSE), Word::int(0)))
                }
            });
        }
        self.run_function(&mut path, root, Some(self.chain.len() - 1), arguments).map(drop)
    }

    fn pass(&mut self, path: &mut Path, operand: &Operand) -> Passed {
        match operand {
            Operand::Scalar(ty, value) => Passed::Scalar(*ty, self.copy(path, value)),
            Operand::Aggregate(region) => Passed::Aggregate(region.size, self.region(path, region)),
        }
    }

    pub(super) fn call(&mut self, path: &mut Path, call: &Call, site: SiteId) -> Translated {
        let (subject, survey) = (self.ground.subject, &self.ground.survey);
        let result = if let Some(routine) = survey.routine(call) {
            self.run_routine(path, routine, call, site)
        } else {
            self.eval(path, &call.callee);
            let arguments = call.arguments.iter().map(|argument| self.pass(path, argument)).collect();
            match survey.callee(call) {
                Some(callee) => self.call_defined(path, callee, arguments, call.result.is_some())?,
                None => {
                    self.forget(path, &survey.effects_of(&Writes::outside()));
                    if matches!(call.callee, Expr::Function(id) if subject.function(id).is_noreturn && subject.function(id).body.is_none())
                    {
                        path.guard = Bit::FALSE;
                    }
                    self.any_result(path, call, site)
                }
            }
        };
        if let Some(destination) = call.result {
            self.deliver(path, result.filter(|result| Some(result.ty()) == call.result_type), destination);
        }
        Ok(())
    }

    pub(super) fn any_result(&mut self, path: &Path, call: &Call, site: SiteId) -> Option<Passed> {
        let Some(ValueType::Scalar(ty)) = call.result_type else { return None };
        let value = self.doubtful(ty);
        self.note_input(Tap::At(self.frame().site(site)), ty, &value.word, path.guard);
        Some(Passed::Scalar(ty, value))
    }

    fn call_defined(
        &mut self,
        path: &mut Path,
        callee: FunctionId,
        arguments: Vec<Passed>,
        is_result_used: bool,
    ) -> Translated<Option<Passed>> {
        let subject = self.ground.subject;
        let link =
            self.frame().link.and_then(|link| link.checked_sub(1)).filter(|&link| self.chain[link] == callee);
        let size = subject.first_point[callee.index() + 1] - subject.first_point[callee.index()];
        let effects = self.ground.survey.effects(callee);
        let largest = match effects {
            _ if is_result_used => self.means.largest_callee,
            _ if self.is_hasty() && size > SMALLEST_SKIPPED => 0,
            Effects { writes_through_pointers: true, .. } => self.means.largest_callee,
            Effects { globals, leaves_program: false, .. } if globals.is_empty() => 0,
            _ => self.means.largest_callee / 4,
        };
        let is_small = size <= largest
            && self.frames.iter().filter(|frame| frame.link.is_none()).count() < MOST_NESTED
            && self.frames.iter().all(|frame| frame.function != callee)
            && !subject.graph(callee).calls_setjmp;
        if link.is_some() || is_small {
            return self.run_function(path, callee, link, arguments);
        }
        self.forget(path, effects);
        Ok(None)
    }

    /// The first search for inputs looks only at the first call along the chain, and at the results that lead there.
    fn is_hasty(&self) -> bool {
        self.means.is_for_inputs && self.means.induction == 0
    }

    /// Leaves `path` as it is after the call.
    fn run_function(
        &mut self,
        path: &mut Path,
        function: FunctionId,
        link: Option<usize>,
        arguments: Vec<Passed>,
    ) -> Translated<Option<Passed>> {
        let subject = self.ground.subject;
        let (body, graph, signature) =
            (subject.body(function), subject.graph(function), &subject.function(function).signature);
        if graph.calls_setjmp {
            return Err(Refusal);
        }
        self.calls += 1;
        let serial = self.calls;

        let is_last = self.frames.last().is_none_or(|caller| {
            link.is_some_and(|link| {
                caller.is_last && (self.is_hasty() || self.relevance[link + 1].is_met_once)
            })
        });
        self.frames.push(Frame { function, body, serial, link, is_last });
        let registers = std::mem::take(&mut path.registers);
        for ((&destination, parameter), argument) in
            body.parameters.iter().zip(&signature.parameters).zip(arguments)
        {
            self.deliver(path, Some(argument).filter(|argument| argument.ty() == parameter.ty), destination);
        }
        let returns = self.run_region(0..graph.order.len() as u32, vec![Edge { to: 0, path: path.clone() }]);
        self.frames.pop();
        let returns = returns?.into_iter().map(|Edge { mut path, .. }| {
            path.memory
                .retain(|object, _| !matches!(object, Object::Local { serial: own, .. } if *own == serial));
            path
        });
        let result_type = signature.result.as_ref().map(|result| result.ty);
        let scalar = if let Some(ValueType::Scalar(ty)) = result_type { Some(ty) } else { None };
        match self.merge(returns.collect(), |_| scalar) {
            Some(returned) => *path = returned,
            None => path.guard = Bit::FALSE,
        }
        let value = std::mem::replace(&mut path.registers, registers).remove(&RESULT);
        let bytes = path.memory.remove(&Object::Result);
        Ok(match result_type {
            Some(ValueType::Aggregate { size }) => {
                bytes.map(|bytes| Passed::Aggregate(size, (bytes, Word::int(0))))
            }
            _ => scalar.zip(value).map(|(ty, value)| Passed::Scalar(ty, value)),
        })
    }

    /// Leaves only the result in the registers.
    pub(super) fn give_result(&mut self, path: &mut Path, result: Option<&Operand>) {
        let result = result.map(|result| self.pass(path, result));
        path.registers.clear();
        match result {
            Some(Passed::Scalar(_, value)) => drop(path.registers.insert(RESULT, value)),
            Some(Passed::Aggregate(size, bytes)) => {
                self.write(path, &Object::Result.into(), Word::int(size.into()), bytes)
            }
            None => {}
        }
    }

    /// With `None`, nothing is known of the destination afterwards.
    fn deliver(&mut self, path: &mut Path, passed: Option<Passed>, destination: Destination) {
        self.forget_destination(path, destination);
        match (passed, destination) {
            (Some(Passed::Scalar(_, value)), Destination::Register(register)) => {
                drop(path.registers.insert(register, value))
            }
            (Some(Passed::Scalar(ty, value)), Destination::Local(local)) => {
                let size = usize::from(self.int_type(ty).bits).div_ceil(8);
                self.write_scalar(path, &self.local(local), size, &value);
            }
            (Some(Passed::Aggregate(size, bytes)), Destination::Local(local)) => {
                self.write(path, &self.local(local), Word::int(size.into()), bytes);
            }
            _ => {}
        }
    }
}
