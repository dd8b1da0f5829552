//! Calls, returns and variable arguments.

use std::hash::BuildHasher;

use bitan_frontend::ir::{
    Call, Destination, Expr, FunctionId, IntType, NodeId, Operand, ScalarType, Signature, SiteId, ValueType,
};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::access::Need;
use super::memory::{BlockId, Place, Role};
use super::state::{Argument, Continuation, Extra, Frame};
use super::value::{ADDRESS_MATTERS, Kind, Value};
use super::{Machine, Number, Step, Stop, float, integer};
use crate::analysis::AlarmKind;
use crate::analysis::convert::may_be_fixed_address;

const MOST_FRAMES: usize = 20_000;
pub(super) const MISMATCH: Stop = Stop::Inconclusive("a call and its function disagree on a type");

impl<'p> Machine<'p, '_> {
    /// Starts a function on top of whatever is running, as an interrupt does. Its return gives
    /// [`Stop::Returned`].
    pub fn call(&mut self, function: FunctionId, arguments: &[Number]) -> Result<(), Stop> {
        let parameters = &self.state.program.functions[function.index()].signature.parameters;
        let arguments = parameters.iter().zip(arguments).map(|(parameter, number)| match parameter.ty {
            ValueType::Scalar(ty @ ScalarType::Float(format)) => {
                Ok(Argument::Scalar(ty, float::from_f64(number.to_f64(), format)?))
            }
            ValueType::Scalar(ty) => {
                Ok(Argument::Scalar(ty, self.represent(Value::int(number.to_int()), ty)?))
            }
            ValueType::Aggregate { .. } => Err(MISMATCH),
        });
        let arguments = arguments.collect::<Step<SmallVec<[_; 4]>>>()?;
        self.push_frame(function, &arguments, Continuation::Outside)
    }

    pub(super) fn function_at(&self, pointer: Value, site: SiteId) -> Step<FunctionId> {
        let memory = &self.state.memory;
        match pointer.kind {
            Kind::Address(block) => match memory.block(block).map(|block| block.role) {
                Some(Role::Function(function)) if memory.offset_of(pointer) == 0 => Ok(function),
                Some(Role::Function(_) | Role::Extern(_)) => Err(ADDRESS_MATTERS),
                _ => Err(self.fault(site, AlarmKind::InvalidCall)),
            },
            Kind::Int if may_be_fixed_address(&self.state.program.target, pointer.bits) => {
                Err(ADDRESS_MATTERS)
            }
            Kind::Int => Err(self.fault(site, AlarmKind::InvalidCall)),
            _ => Err(ADDRESS_MATTERS),
        }
    }

    #[inline]
    pub(super) fn operand(&mut self, operand: &Operand, is_used: bool) -> Step<Argument> {
        Ok(match operand {
            Operand::Scalar(ty, expr) => {
                Argument::Scalar(*ty, if is_used { self.eval(expr)? } else { self.copy(expr)? })
            }
            Operand::Aggregate(region) => {
                let place = self.locate_region(region, Need::Read)?;
                Argument::Aggregate(Box::new(self.take(place, region.size as usize)?))
            }
        })
    }

    pub(super) fn execute_call(&mut self, call: &'p Call, site: SiteId) -> Step {
        let id = match &call.callee {
            Expr::Function(id) => *id,
            callee => self.eval(callee).and_then(|pointer| self.function_at(pointer, site))?,
        };
        let function = &self.state.program.functions[id.index()];
        let mut arguments = SmallVec::<[Argument; 4]>::new();
        for operand in &call.arguments {
            arguments.push(self.operand(operand, function.body.is_none())?);
        }
        let signature = &function.signature;
        if !self.can_work(call, signature) {
            return Err(self.fault(site, AlarmKind::InvalidCall));
        }
        if function.body.is_none() {
            return self.call_library(id, call, &arguments, site);
        }
        if arguments.len() > signature.parameters.len() && !signature.is_variadic {
            return Err(MISMATCH);
        }
        self.push_frame(id, &arguments, Continuation::Caller(call.result.zip(call.result_type)))
    }

    /// Whether each value that crosses the call arrives whole, and as the same kind of thing.
    #[inline]
    fn can_work(&self, call: &Call, signature: &Signature) -> bool {
        let agree = |given: ValueType, taken: ValueType| match (given, taken) {
            (ValueType::Scalar(given), ValueType::Scalar(taken)) if given != taken => {
                let size =
                    |ty| (!matches!(ty, ScalarType::Float(_))).then(|| self.state.memory.size_of(ty, None));
                size(given).is_some() && size(given) == size(taken)
            }
            _ => given == taken,
        };
        let mut pairs = call.arguments.iter().zip(&signature.parameters);
        let results = signature.result.as_ref().zip(call.result_type).filter(|_| call.result.is_some());
        call.arguments.len() >= signature.parameters.len()
            && pairs.all(|(argument, parameter)| agree(argument.ty(), parameter.ty))
            && results.is_none_or(|(result, expected)| agree(result.ty, expected))
    }

    pub(super) fn push_frame(&mut self, id: FunctionId, arguments: &[Argument], then: Continuation) -> Step {
        let function = &self.state.program.functions[id.index()];
        let body =
            function.body.as_ref().ok_or(Stop::Inconclusive("a function without a body is called back"))?;
        let (named, variadic) = arguments.split_at_checked(body.parameters.len()).ok_or(MISMATCH)?;
        let stack = &mut self.state.stack;
        if stack.frames.len() >= MOST_FRAMES {
            return Err(Stop::Inconclusive("calls nest too deeply"));
        }
        let caller = stack.frames.last().map(|caller| (caller.context, caller.site));
        let extra = || Box::new(Extra { variadic: variadic.to_vec(), ..Extra::default() });
        stack.frames.push(Frame {
            function: id,
            body,
            node: NodeId(0),
            statement: 0,
            site: SiteId(0),
            first_register: stack.registers.len(),
            first_local: stack.locals.len(),
            serial: self.state.steps,
            context: FxBuildHasher.hash_one((caller, id)),
            then,
            extra: function.signature.is_variadic.then(extra),
        });
        stack.registers.resize(stack.registers.len() + body.registers.len(), Value::UNDEFINED);
        stack.locals.resize(stack.locals.len() + body.locals.len(), BlockId::DEAD);
        self.state.steps += 1 + body.registers.len() as u64 / 32;
        self.refocus();
        for ((&destination, parameter), argument) in
            body.parameters.iter().zip(&function.signature.parameters).zip(named)
        {
            if let Destination::Local(local) = destination {
                self.enter(local, None)?;
            }
            self.deliver(argument, destination, parameter.ty)?;
        }
        Ok(())
    }

    /// Sets a destination that expects the type `expected`.
    #[inline]
    pub(super) fn deliver(
        &mut self,
        argument: &Argument,
        destination: Destination,
        expected: ValueType,
    ) -> Step {
        match (argument, expected, destination) {
            (&Argument::Scalar(given, value), ValueType::Scalar(ty), _) => {
                let value = if given == ty { value } else { self.reinterpret(value, given, ty)? };
                match destination {
                    Destination::Register(register) => *self.register(register) = value,
                    Destination::Local(local) => {
                        let place = Place { block: self.live_local(local)?, offset: 0 };
                        self.state.memory.store(place, ty, None, value)?;
                    }
                }
            }
            (Argument::Aggregate(piece), ValueType::Aggregate { .. }, Destination::Local(local))
                if self.size_of_destination(destination) == Some(piece.bytes.len() as u64) =>
            {
                let place = Place { block: self.live_local(local)?, offset: 0 };
                self.state.memory.paste(place, piece);
            }
            _ => return Err(MISMATCH),
        }
        Ok(())
    }

    /// A value passed as one type and received as another, which works between integers of one size.
    pub(super) fn reinterpret(&self, value: Value, given: ScalarType, ty: ScalarType) -> Step<Value> {
        let memory = &self.state.memory;
        match (given, ty) {
            _ if given == ty => Ok(value),
            (ScalarType::Float(_), _) | (_, ScalarType::Float(_) | ScalarType::Bool) => Err(MISMATCH),
            _ if memory.size_of(given, None) != memory.size_of(ty, None) => Err(MISMATCH),
            _ if value.kind == Kind::Undefined => Ok(value),
            _ => self.represent(value, ty),
        }
    }

    /// An integer or an address, brought within a type.
    pub(super) fn represent(&self, value: Value, ty: ScalarType) -> Step<Value> {
        let int = match ty {
            ScalarType::Float(format) if value.kind == Kind::Float(format) => return Ok(value),
            ScalarType::Float(_) => return Err(MISMATCH),
            ScalarType::Bool => IntType { bits: 1, signed: false },
            ScalarType::Int(int) => int,
            ScalarType::Pointer => self.state.program.target.size_type(),
        };
        Ok(integer::wrap(value, int, &self.state.memory)?.0)
    }

    /// Ends the innermost call and the lives of its objects.
    pub(super) fn pop_frame(&mut self) -> Continuation {
        let (stack, memory) = (&mut self.state.stack, &mut self.state.memory);
        let frame = stack.frames.pop().expect("only a call in progress ends");
        stack.registers.truncate(frame.first_register);
        stack.locals.drain(frame.first_local..).for_each(|block| memory.release(block));
        if let Some(extra) = frame.extra {
            extra.allocas.into_iter().chain(extra.cursor_block).for_each(|block| memory.release(block));
        }
        self.refocus();
        frame.then
    }

    pub(super) fn finish_call(&mut self, operand: Option<&Operand>) -> Step {
        let frame = self.frame();
        let is_used = match frame.then {
            Continuation::Exit => self.is_main(frame.function),
            Continuation::Outside => true,
            _ => false,
        };
        let result = operand.map(|operand| self.operand(operand, is_used)).transpose()?;
        let scalar = match result {
            Some(Argument::Scalar(_, value)) => value,
            _ => Value::UNDEFINED,
        };
        match (self.pop_frame(), result) {
            (Continuation::Caller(Some((destination, ty))), Some(result)) => {
                self.deliver(&result, destination, ty)
            }
            (Continuation::Caller(Some((destination, ty @ ValueType::Scalar(scalar_type)))), None) => {
                self.deliver(&Argument::Scalar(scalar_type, Value::UNDEFINED), destination, ty)
            }
            (Continuation::Caller(_), _) => Ok(()),
            (Continuation::Search(search), _) => self.resume_search(search, scalar.to_int()?),
            (Continuation::Exit, _) => {
                self.exit(scalar.to_int().ok().filter(|_| is_used).map(|int| int as i64))
            }
            (Continuation::Agenda, _) => self.next_on_agenda(),
            (Continuation::Outside, _) => {
                self.state.result =
                    matches!(scalar.kind, Kind::Int | Kind::Float(_)).then(|| scalar.to_number());
                Err(Stop::Returned)
            }
        }
    }

    pub(super) fn start_variadic(&mut self, list: &Expr, site: SiteId) -> Step {
        let list = self.eval(list)?;
        let block = match self.frame().extra.as_ref().ok_or(MISMATCH)?.cursor_block {
            Some(block) => block,
            None => self.state.memory.allocate(Role::Other, 0, 1, true)?,
        };
        self.frame_mut().extra.get_or_insert_default().cursor_block = Some(block);
        self.write_at(list, ScalarType::Pointer, self.state.memory.address_of(block), site)
    }

    /// The arguments that the cursor of a `va_list` has yet to pass.
    pub(super) fn remaining_variadic(&self, cursor: Value) -> Step<&[Argument]> {
        let mut extras = self.state.stack.frames.iter().rev().filter_map(|frame| frame.extra.as_deref());
        let extra = extras.find(|extra| extra.cursor_block.map(Kind::Address) == Some(cursor.kind));
        extra
            .and_then(|extra| extra.variadic.get(self.state.memory.offset_of(cursor) as usize..))
            .ok_or(MISMATCH)
    }

    pub(super) fn next_variadic(&mut self, list: &Expr, to: Destination, site: SiteId) -> Step {
        let list = self.eval(list)?;
        let cursor = self.read_at(list, ScalarType::Pointer, site)?;
        let argument = self.remaining_variadic(cursor)?.first().ok_or(MISMATCH)?.clone();
        self.write_at(list, ScalarType::Pointer, self.state.memory.moved(cursor, 1), site)?;
        let expected = match to {
            Destination::Register(register) => {
                ValueType::Scalar(self.frame().body.registers[register.index()].ty)
            }
            Destination::Local(_) => ValueType::Aggregate { size: self.size_of_destination(to).unwrap_or(0) },
        };
        self.deliver(&argument, to, expected)
    }
}
