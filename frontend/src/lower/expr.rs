//! Scalar values and side effects.

use super::place::Place;
use super::{Lowerer, int_constant, offset};
use crate::ir::{
    self, Call, CompareKind, CompareOp, Destination, Operand, RegisterId, ScalarType, StatementKind,
    WrapOrigin,
};
use crate::source::Span;
use crate::types::{Type, contains};
use crate::typing::real;
use crate::typing::tree::{Assembly, Effects, Expr, ExprKind};

impl Lowerer<'_, '_> {
    pub(super) fn scalar(&self, ty: Type) -> ScalarType {
        self.types.scalar(ty).expect("the checker allows only a scalar here")
    }

    fn format(&self, ty: Type) -> ir::FloatFormat {
        self.types.format(ty).expect("the checker allows only a float here")
    }

    /// Emits the side effects of a scalar, and gives what remains.
    pub(super) fn value(&mut self, expr: &Expr) -> ir::Expr {
        let expr = expr.unfolded.as_deref().unwrap_or(expr);
        match &expr.kind {
            ExprKind::Convert(origin, operand) => self.conversion(*origin, operand, expr.ty, expr.span),
            ExprKind::FloatNegate(operand) => ir::Expr::FloatNegate(Box::new(self.value(operand))),
            ExprKind::Exact(_, operands)
            | ExprKind::Divide { operands, .. }
            | ExprKind::Shift { operands, .. }
            | ExprKind::FloatBinary(_, operands)
            | ExprKind::Compare(_, operands)
            | ExprKind::Offset(operands)
            | ExprKind::Difference(operands)
            | ExprKind::Index { operands, .. } => {
                let lowered =
                    [self.value_before(&operands[0], operands[1].effects), self.value(&operands[1])];
                self.operation(expr, operands[0].ty, Box::new(lowered))
            }
            _ => self.other_value(expr),
        }
    }

    /// Apart from `value`, whose frame a long chain of operators repeats on the stack.
    fn other_value(&mut self, expr: &Expr) -> ir::Expr {
        let (ty, span) = (expr.ty, expr.span);
        match &expr.kind {
            ExprKind::Int(value) => int_constant(*value, self.types.int_type(ty)),
            ExprKind::Float(value) => real::constant(value, self.format(ty)),
            ExprKind::Load(place) => {
                let place = self.place(place);
                self.read(place, span)
            }
            ExprKind::Current => {
                let place = self.current();
                self.read(place, span)
            }
            ExprKind::Address(place) => self.pointer_to(place),
            ExprKind::Choice => self.choice(span),
            ExprKind::Not(operand) => self.against_zero(CompareOp::Eq, operand, span),
            ExprKind::Sequence(operands) => {
                let last = self.all_but_last(operands);
                self.value(last)
            }
            ExprKind::Assign(operands) | ExprKind::Update { operands, .. } => {
                self.assigned_value(expr, operands)
            }
            ExprKind::Block(statements, value) => self.block(span, |this| {
                this.statements(statements);
                let result = this.value(value);
                if this.block_has_locals() { this.spill(result, this.scalar(ty), value.span) } else { result }
            }),
            ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Conditional(_)
            | ExprKind::Call(..)
            | ExprKind::VaArg(_) => {
                let register = self.storage.temporary(self.scalar(ty));
                self.assign_register(register, expr, span);
                self.read(Place::Register(register), span)
            }
            _ => unreachable!("{:?} is no scalar value", expr.kind),
        }
    }

    fn operation(&mut self, expr: &Expr, left: Type, operands: Box<[ir::Expr; 2]>) -> ir::Expr {
        let ty = self.types.int_type(left);
        match expr.kind {
            ExprKind::Exact(op, _) => return ir::Expr::Binary { op, operands },
            ExprKind::Offset(_) => {
                let [pointer, bytes] = *operands;
                return offset(pointer, bytes);
            }
            _ => {}
        }
        let site = self.site(expr.span);
        match expr.kind {
            ExprKind::Divide { remainder, .. } => ir::Expr::Divide { remainder, ty, operands, site },
            ExprKind::Shift { left, .. } => ir::Expr::Shift { left, ty, operands, site },
            ExprKind::FloatBinary(op, _) => {
                ir::Expr::FloatBinary { op, format: self.format(left), operands, site }
            }
            ExprKind::Compare(op, _) => {
                ir::Expr::Compare { op, kind: self.compare_kind(left), operands, site }
            }
            ExprKind::Index { may_be_end, .. } => ir::Expr::Index { operands, may_be_end, site },
            _ => ir::Expr::Difference { operands, site },
        }
    }

    fn compare_kind(&self, ty: Type) -> CompareKind {
        match self.scalar(ty) {
            ScalarType::Bool | ScalarType::Int(_) => CompareKind::Int,
            ScalarType::Float(_) => CompareKind::Float,
            ScalarType::Pointer => CompareKind::Pointer,
        }
    }

    pub(super) fn against_zero(&mut self, op: CompareOp, operand: &Expr, span: Span) -> ir::Expr {
        let zero = self.types.format(operand.ty).map_or(ir::Expr::Int(0), |format| ir::Expr::Float {
            format,
            high: 0,
            low: 0,
        });
        let operands = Box::new([self.value(operand), zero]);
        ir::Expr::Compare { op, kind: self.compare_kind(operand.ty), operands, site: self.site(span) }
    }

    fn conversion(&mut self, origin: WrapOrigin, from: &Expr, to: Type, span: Span) -> ir::Expr {
        let operand = Box::new(self.value(from));
        let converted = match self.types.is_pointer(from.ty) && self.types.is_pointer(to) {
            true => *operand,
            false => self.converted(origin, operand, from.ty, to, span),
        };
        // Only an integer that is not constant can have been a pointer.
        if from.is_constant() { converted } else { self.converted_pointer(converted, to) }
    }

    fn converted(
        &mut self,
        origin: WrapOrigin,
        operand: Box<ir::Expr>,
        from: Type,
        to: Type,
        span: Span,
    ) -> ir::Expr {
        let ty = self.types.int_type(to);
        let (from, to) = (self.scalar(from), self.scalar(to));
        if to == ScalarType::Bool {
            return *operand;
        }
        let site = self.site(span);
        match (from, to) {
            (ScalarType::Float(_), ScalarType::Float(format)) => {
                ir::Expr::FloatToFloat { format, operand, site }
            }
            (ScalarType::Float(_), _) => ir::Expr::FloatToInt { ty, operand, site },
            (_, ScalarType::Float(format)) => ir::Expr::IntToFloat { format, operand, site },
            (ScalarType::Pointer, _) if ty.bits != self.types.target.size_type().bits => {
                let whole = self.types.target.size_type();
                let operand =
                    Box::new(ir::Expr::Wrap { ty: whole, origin: WrapOrigin::Address, operand, site });
                let origin = if contains(ty, whole) { WrapOrigin::Promotion } else { origin };
                ir::Expr::Wrap { ty, origin, operand, site: self.site(span) }
            }
            (ScalarType::Pointer, _) | (_, ScalarType::Pointer) => {
                ir::Expr::Wrap { ty, origin: WrapOrigin::Address, operand, site }
            }
            _ => ir::Expr::Wrap { ty, origin, operand, site },
        }
    }

    /// A value that stays right while code with the effects `later` runs.
    pub(super) fn value_before(&mut self, expr: &Expr, later: Effects) -> ir::Expr {
        let value = self.value(expr);
        if !later.any || self.is_stable(&value, later) {
            value
        } else {
            self.spill(value, self.scalar(expr.ty), expr.span)
        }
    }

    /// Whether `value` reads no memory, cannot fault on initialised operands, and is untouched by `later`.
    pub(super) fn is_stable(&self, value: &ir::Expr, later: Effects) -> bool {
        use WrapOrigin::{Cast, Promotion};
        match value {
            ir::Expr::Read { register, .. } => {
                self.storage.owner(*register).is_none_or(|variable| !later.may_assign(variable))
            }
            ir::Expr::Offset(_)
            | ir::Expr::Bound { .. }
            | ir::Expr::Binary { .. }
            | ir::Expr::Wrap { origin: Promotion | Cast, .. } => {
                value.operands().iter().all(|operand| self.is_stable(operand, later))
            }
            _ => value.operands().is_empty(),
        }
    }

    /// A copy of a stable value, with sites of its own.
    pub(super) fn repeated(&mut self, value: &ir::Expr) -> ir::Expr {
        let mut copy = value.clone();
        copy.walk_mut(&mut |part| {
            if let ir::Expr::Read { site, .. } | ir::Expr::Wrap { site, .. } = part {
                *site = self.site(self.sites[site.index()]);
            }
        });
        copy
    }

    pub(super) fn spill(&mut self, value: ir::Expr, ty: ScalarType, span: Span) -> ir::Expr {
        let register = self.storage.temporary(ty);
        self.emit(StatementKind::Assign { register, value }, span);
        self.read(Place::Register(register), span)
    }

    /// An operand that no later code can change.
    pub(super) fn held_operand(&mut self, expr: &Expr) -> Operand {
        self.operand_before(expr, Effects::ALL)
    }

    /// The register is written last on every path, so `expr` may read it.
    pub(super) fn assign_register(&mut self, register: RegisterId, expr: &Expr, span: Span) {
        match &expr.kind {
            ExprKind::Call(callee, arguments) => {
                self.call(callee, arguments, expr, Some(Destination::Register(register)))
            }
            ExprKind::VaArg(list) => {
                let list = self.value(list);
                self.emit(StatementKind::VaArg { list, to: Destination::Register(register) }, expr.span);
            }
            ExprKind::Conditional(operands) => {
                self.either(&operands[0], |this, arm| this.assign_register(register, &operands[arm], span))
            }
            ExprKind::And(_) | ExprKind::Or(_) => self.either(expr, |this, arm| {
                this.emit(StatementKind::Assign { register, value: ir::Expr::Int((arm == 1).into()) }, span);
            }),
            ExprKind::Sequence(operands) => {
                let last = self.all_but_last(operands);
                self.assign_register(register, last, span);
            }
            _ => {
                let value = self.value(expr);
                self.emit(StatementKind::Assign { register, value }, span);
            }
        }
    }

    pub(super) fn all_but_last<'e>(&mut self, operands: &'e [Expr]) -> &'e Expr {
        let (last, others) = operands.split_last().expect("a sequence with a value is not empty");
        others.iter().for_each(|other| self.effect(other));
        last
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &Expr) {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Sequence(operands) => operands.iter().for_each(|operand| self.effect(operand)),
            ExprKind::Unordered(operands) => self.unordered(operands, span),
            ExprKind::Fault(fault) => self.emit(StatementKind::Fault(*fault), span),
            ExprKind::Pair(parts) => parts.iter().for_each(|part| self.effect(part)),
            ExprKind::Assign(operands) | ExprKind::Update { operands, .. } => self.assign(expr, operands),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, expr, None),
            ExprKind::Conditional(operands) => {
                self.either(&operands[0], |this, arm| this.effect(&operands[arm]))
            }
            ExprKind::And(operands) | ExprKind::Or(operands) => {
                let goes_on = if matches!(expr.kind, ExprKind::And(_)) { 1 } else { 2 };
                self.either(&operands[0], |this, arm| {
                    if arm == goes_on {
                        this.effect(&operands[1]);
                    }
                });
            }
            ExprKind::Block(statements, value) => self.block(span, |this| {
                this.statements(statements);
                this.effect(value);
            }),
            ExprKind::Zero(variable) => {
                let Destination::Local(local) = self.home(*variable) else {
                    unreachable!("an aggregate is in memory")
                };
                self.emit(StatementKind::Zero(local), span);
            }
            ExprKind::Assert(condition) => {
                let site = self.site(span);
                self.either(condition, |this, arm| {
                    this.graph.push(StatementKind::Assert { holds: arm == 1 }, site)
                });
            }
            ExprKind::VaStart(list) => {
                let list = self.value(list);
                self.emit(StatementKind::VaStart { list }, span);
            }
            ExprKind::VaArg(list) => {
                let (list, to) = (self.value(list), self.temporary_for(expr.ty, span));
                self.emit(StatementKind::VaArg { list, to }, span);
            }
            ExprKind::Assembly(assembly) => self.assembly(assembly, span),
            // `(void)x` only silences a compiler.
            ExprKind::Load(place) if matches!(place.kind, ExprKind::Variable(_)) && !place.ty.is_volatile => {
            }
            ExprKind::Load(place) if self.types.scalar(expr.ty).is_none() => self.discard_aggregate(place),
            _ => {
                let value = self.value(expr);
                if !self.is_stable(&value, Effects::default()) {
                    self.emit(StatementKind::Discard(value), span);
                }
            }
        }
    }

    /// Lowers from left to right, keeping each operand safe from those after it.
    fn operands<'e>(&mut self, exprs: impl DoubleEndedIterator<Item = &'e Expr> + Clone) -> Vec<Operand> {
        let mut later = vec![Effects::default()];
        for expr in exprs.clone().rev() {
            later.push(later[later.len() - 1].join(expr.effects));
        }
        exprs
            .zip(later.into_iter().rev().skip(1))
            .map(|(expr, later)| self.operand_before(expr, later))
            .collect()
    }

    pub(super) fn call(
        &mut self,
        callee: &Expr,
        arguments: &[Expr],
        call: &Expr,
        result: Option<Destination>,
    ) {
        let is_direct =
            matches!(&callee.kind, ExprKind::Address(it) if matches!(it.kind, ExprKind::Function(_)));
        let pointees = if is_direct { Vec::new() } else { self.types.pointees_of_parameters(callee.ty) };
        let callee = self.value_before(callee, Effects::of(arguments));
        let arguments = self.operands(arguments.iter());
        let result_type = self.types.value_type(call.ty);
        self.emit(
            StatementKind::Call(Box::new(Call { callee, arguments, pointees, result_type, result })),
            call.span,
        );
    }

    fn assembly(&mut self, assembly: &Assembly, span: Span) {
        let inputs = self.operands(assembly.inputs.iter());
        let outputs = assembly.outputs.iter().map(|&variable| self.home(variable)).collect();
        let lowered = ir::Assembly {
            text: assembly.text.clone(),
            inputs,
            outputs,
            clobbers_memory: assembly.clobbers_memory,
        };
        self.emit(StatementKind::Assembly(Box::new(lowered)), span);
    }
}
