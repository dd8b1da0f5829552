//! Objects: their addresses, reads, writes and copies.

use super::{Lowerer, offset};
use crate::ir::{
    self, Access, Destination, Enclosing, GlobalId, LocalId, Operand, Region, RegisterId, ScalarType,
    StatementKind,
};
use crate::source::Span;
use crate::types::Type;
use crate::typing::tree::{Effects, Expr, ExprKind};

#[derive(Clone)]
pub enum Place {
    Register(RegisterId),
    Memory(Memory),
}

#[derive(Clone)]
pub struct Memory {
    address: ir::Expr,
    /// Where a bit-field starts in the addressed byte.
    bit: u64,
    ty: Type,
    max_align: u32,
    enclosing: Option<Enclosing>,
    span: Span,
}

impl Memory {
    fn local(local: LocalId, ty: Type, span: Span) -> Memory {
        Memory { address: ir::Expr::Local(local), bit: 0, ty, max_align: u32::MAX, enclosing: None, span }
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn place(&mut self, expr: &Expr) -> Place {
        match expr.kind {
            ExprKind::Variable(id) => match self.home(id) {
                Destination::Register(register) => Place::Register(register),
                Destination::Local(local) => Place::Memory(Memory::local(local, expr.ty, expr.span)),
            },
            _ => Place::Memory(self.memory(expr)),
        }
    }

    pub(super) fn address(&mut self, place: &Expr) -> ir::Expr {
        self.memory(place).address
    }

    /// Where an object is, or where the value of an aggregate can be read.
    fn memory(&mut self, expr: &Expr) -> Memory {
        let (ty, span) = (expr.ty, expr.span);
        let at =
            |address, bit| Memory { address, bit, ty, max_align: expr.max_align(), enclosing: None, span };
        match &expr.kind {
            ExprKind::Variable(_) => match self.place(expr) {
                Place::Memory(memory) => memory,
                Place::Register(_) => unreachable!("a variable whose address is taken is a local"),
            },
            ExprKind::Global(id) => at(ir::Expr::Global(GlobalId(id.0)), 0),
            ExprKind::Function(id) => at(ir::Expr::Function(ir::FunctionId(id.0)), 0),
            ExprKind::Deref { pointer, max_align } => {
                let align = self.types.access_align(ty).min(*max_align);
                let address = self.value(pointer);
                Memory {
                    enclosing: Some(Enclosing { align, offset: 0 }),
                    ..at(self.accessed(address, ty), 0)
                }
            }
            ExprKind::Member { object, bit_offset, align, .. } => {
                let object = self.memory(object);
                let address = match (object.address, (bit_offset / 8) as i64) {
                    (ir::Expr::Int(base), bytes) if self.is_address(base.checked_add(bytes)) => {
                        ir::Expr::Int(base + bytes)
                    }
                    (base, bytes) => offset(base, ir::Expr::Int(bytes)),
                };
                let enclosing = object.enclosing.map(|whole| Enclosing {
                    offset: ((u64::from(whole.offset) + bit_offset / 8) % u64::from(whole.align)) as u32,
                    ..whole
                });
                Memory { max_align: object.max_align.min(*align), enclosing, ..at(address, bit_offset % 8) }
            }
            ExprKind::Literal { variable, initializer } => {
                self.pass_declaration(*variable, span);
                self.declare(*variable);
                self.effect(initializer);
                self.seal(*variable, span);
                self.memory(&Expr::variable(*variable, ty, span))
            }
            ExprKind::Load(place) => self.memory(place),
            ExprKind::Sequence(operands) => {
                let last = self.all_but_last(operands);
                self.memory(last)
            }
            ExprKind::Current => match self.current() {
                Place::Memory(memory) => memory,
                Place::Register(_) => unreachable!("an aggregate is in memory"),
            },
            _ => {
                let local = self.temporary_local(ty, None, span);
                self.compute_into(local, expr);
                Memory::local(local, ty, span)
            }
        }
    }

    fn is_address(&self, number: Option<i64>) -> bool {
        number.is_some_and(|number| i128::from(number) >> self.types.target.size_type().bits == 0)
    }

    /// Gives a fresh local the value of an aggregate.
    fn compute_into(&mut self, local: LocalId, expr: &Expr) {
        let (whole, span) = (Memory::local(local, expr.ty, expr.span), expr.span);
        match &expr.kind {
            ExprKind::Call(callee, arguments) => {
                self.call(callee, arguments, expr, Some(Destination::Local(local)))
            }
            ExprKind::VaArg(list) => {
                let list = self.value(list);
                self.emit(StatementKind::VaArg { list, to: Destination::Local(local) }, span);
            }
            ExprKind::Conditional(operands) => {
                self.either(&operands[0], |this, arm| this.compute_into(local, &operands[arm]))
            }
            ExprKind::Block(statements, value) => self.block(span, |this| {
                this.statements(statements);
                this.compute_into(local, value);
            }),
            ExprKind::Pair(parts) => {
                for (index, part) in (0..).zip(&**parts) {
                    let value = self.value(part);
                    let address = offset(
                        ir::Expr::Local(local),
                        ir::Expr::Int(index * self.types.bit_size(part.ty) as i64 / 8),
                    );
                    self.write(Place::Memory(Memory { address, ty: part.ty, ..whole.clone() }), value, span);
                }
            }
            ExprKind::Assign(operands) | ExprKind::Update { operands, .. } => {
                let to = self.target(expr, operands);
                self.with_current(expr, to.clone(), |this| this.compute_into(local, &operands[1]));
                self.copy(to, whole, span);
            }
            _ => {
                let from = self.memory(expr);
                self.copy(Place::Memory(whole), from, span);
            }
        }
    }

    fn region(&mut self, memory: Memory) -> Region {
        let Memory { address, ty, max_align, span, .. } = memory;
        let (size, align) = (self.types.size(ty).unwrap_or(0), self.types.access_align(ty).min(max_align));
        Region {
            address,
            size,
            align,
            is_volatile: self.types.innermost(ty).is_volatile,
            site: self.site(span),
        }
    }

    fn access(&mut self, memory: Memory) -> Box<Access> {
        let Memory { address, bit, ty, max_align, enclosing, span } = memory;
        let bit_field = self.types.bit_field(ty, bit);
        let align = if bit_field.is_some() { 1 } else { self.types.access_align(ty).min(max_align) };
        let site = self.site(span);
        Box::new(Access {
            address,
            ty: self.scalar(ty),
            bit_field,
            align,
            enclosing: enclosing.filter(|whole| whole.align > align),
            is_volatile: ty.is_volatile,
            is_atomic: ty.is_atomic,
            order: ty.order,
            site,
        })
    }

    fn copy(&mut self, to: Place, from: Memory, span: Span) {
        let Place::Memory(to) = to else { unreachable!("an aggregate is in memory") };
        let (to, from) = (Box::new(self.region(to)), Box::new(self.region(from)));
        if to.size > 0 {
            self.emit(StatementKind::Copy { to, from }, span);
        }
    }

    pub(super) fn read(&mut self, place: Place, span: Span) -> ir::Expr {
        match place {
            Place::Register(register) => ir::Expr::Read { register, site: self.site(span) },
            Place::Memory(memory) => ir::Expr::Load(self.access(memory)),
        }
    }

    fn write(&mut self, place: Place, value: ir::Expr, span: Span) {
        let statement = match place {
            Place::Register(register) => StatementKind::Assign { register, value },
            Place::Memory(memory) => StatementKind::Store { access: self.access(memory), value },
        };
        self.emit(statement, span);
    }

    pub(super) fn operand(&mut self, expr: &Expr) -> Operand {
        self.operand_before(expr, Effects::default())
    }

    /// An operand that keeps its value while code with the effects `later` runs.
    pub(super) fn operand_before(&mut self, expr: &Expr, later: Effects) -> Operand {
        if let Some(ty) = self.types.scalar(expr.ty) {
            return Operand::Scalar(ty, self.value_before(expr, later));
        }
        let mut memory = self.memory(expr);
        if later.any && !matches!(memory.address, ir::Expr::Local(local) if self.storage.is_temporary(local))
        {
            let copy = Memory::local(self.temporary_local(expr.ty, None, expr.span), expr.ty, expr.span);
            self.copy(Place::Memory(copy.clone()), memory, expr.span);
            memory = copy;
        }
        Operand::Aggregate(self.region(memory))
    }

    /// Reads an aggregate for its faults, if it is read through a pointer or is volatile.
    pub(super) fn discard_aggregate(&mut self, place: &Expr) {
        if place.ty.is_volatile || matches!(place.root().kind, ExprKind::Deref { .. }) {
            let local = self.temporary_local(place.ty.unqualified(), None, place.span);
            self.compute_into(local, place);
        } else {
            self.memory(place);
        }
    }

    /// The left side of an assignment, safe from the right side. That of an update may be used twice.
    fn target(&mut self, assignment: &Expr, [place, value]: &[Expr; 2]) -> Place {
        let is_repeated = matches!(assignment.kind, ExprKind::Update { .. });
        match self.place(place) {
            Place::Memory(mut memory) => {
                if (is_repeated || value.effects.any) && !self.is_stable(&memory.address, value.effects) {
                    memory.address = self.spill(memory.address, ScalarType::Pointer, place.span);
                }
                Place::Memory(memory)
            }
            register => register,
        }
    }

    /// Runs `work` with `Current` standing for `place`, if the assignment is an update.
    fn with_current<T>(&mut self, assignment: &Expr, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        if !matches!(assignment.kind, ExprKind::Update { .. }) {
            return work(self);
        }
        self.updated.push(place);
        let result = work(self);
        self.updated.pop();
        result
    }

    /// The place of the innermost update, with sites of its own.
    pub(super) fn current(&mut self) -> Place {
        let mut place = self.updated.last().expect("`Current` is inside an `Update`").clone();
        if let Place::Memory(memory) = &mut place {
            memory.address = self.repeated(&memory.address);
        }
        place
    }

    /// An assignment or an update whose value is not used.
    pub(super) fn assign(&mut self, expr: &Expr, operands: &[Expr; 2]) {
        let (to, from) = (self.target(expr, operands), &operands[1]);
        self.with_current(expr, to.clone(), |this| match to {
            Place::Register(register) => this.assign_register(register, from, expr.span),
            _ if this.types.scalar(from.ty).is_some() => {
                let value = this.value(from);
                this.write(to, value, expr.span);
            }
            _ => {
                let from = this.memory(from);
                this.copy(to, from, expr.span);
            }
        });
    }

    /// An assignment or an update of a scalar, and its value.
    pub(super) fn assigned_value(&mut self, expr: &Expr, operands: &[Expr; 2]) -> ir::Expr {
        let (ty, span) = (self.scalar(expr.ty), expr.span);
        let to = self.target(expr, operands);
        if matches!(expr.kind, ExprKind::Update { yields_old: true, .. }) {
            let old = self.storage.temporary(ty);
            let current = self.with_current(expr, to.clone(), Self::current);
            let value = self.read(current, operands[0].span);
            self.write(Place::Register(old), value, span);
            let source = if matches!(to, Place::Register(_)) { to.clone() } else { Place::Register(old) };
            let new = self.with_current(expr, source, |this| this.value(&operands[1]));
            self.write(to, new, span);
            return self.read(Place::Register(old), span);
        }
        if let Place::Register(register) = to {
            self.with_current(expr, to.clone(), |this| this.assign_register(register, &operands[1], span));
            return self.read(to, span);
        }
        let mut value = self.with_current(expr, to.clone(), |this| this.value(&operands[1]));
        if !self.is_stable(&value, Effects::default()) {
            value = self.spill(value, ty, operands[1].span);
        }
        let result = self.repeated(&value);
        self.write(to, value, span);
        result
    }
}
