//! Checks what the IR promises to the analysis: ids, types and the placement of wraps.

use super::*;

type Checked<T = ()> = Result<T, String>;

/// Returns the first broken invariant.
pub fn verify(program: &Program) -> Checked {
    for (index, global) in program.globals.iter().enumerate() {
        let checker = Checker { program, body: None };
        checker.global(global).map_err(|why| format!("global {index}: {why}"))?;
    }
    for function in &program.functions {
        let Some(body) = &function.body else { continue };
        let checker = Checker { program, body: Some(body) };
        checker
            .function(&function.signature, body)
            .map_err(|why| format!("function {}: {why}", function.name))?;
    }
    let mut listed = program.constructors.iter().chain(&program.destructors);
    require(listed.all(|id| id.index() < program.functions.len()), "unknown constructor or destructor")
}

fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

/// What an expression is known to yield.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Class {
    /// Bounds, saturated to `i128`.
    Integer(i128, i128),
    /// The result of arithmetic that no wrap has bounded.
    Unbounded,
    Float(FloatFormat),
    Pointer,
}

fn bounds(ty: IntType) -> (i128, i128) {
    match ty.signed {
        true => (i128::MIN >> (128 - ty.bits), i128::MAX >> (128 - ty.bits)),
        false => (0, i128::MAX >> 127u8.saturating_sub(ty.bits)),
    }
}

impl Class {
    fn of(ty: ScalarType) -> Class {
        match ty {
            ScalarType::Bool => Class::Integer(0, 1),
            ScalarType::Int(ty) => Class::Integer(bounds(ty).0, bounds(ty).1),
            ScalarType::Float(format) => Class::Float(format),
            ScalarType::Pointer => Class::Pointer,
        }
    }

    fn is_integer(self) -> bool {
        matches!(self, Class::Integer(..) | Class::Unbounded)
    }
}

struct Checker<'a> {
    program: &'a Program,
    body: Option<&'a Body>,
}

impl Checker<'_> {
    fn global(&self, global: &Global) -> Checked {
        let mut end = 0;
        for piece in global.initializer.iter().flatten() {
            require(piece.bit_offset >= end, "pieces overlap or are not sorted")?;
            let bits = match &piece.value {
                InitialValue::Bytes(bytes) => bytes.len() as u64 * 8,
                InitialValue::Scalar(ty, value) => {
                    self.value(value, *ty)?;
                    match ty {
                        ScalarType::Bool => 8,
                        ScalarType::Int(ty) => ty.bits.into(),
                        ScalarType::Float(format) => format.bits().into(),
                        ScalarType::Pointer => self.program.target.size_type().bits.into(),
                    }
                }
            };
            end = piece.bit_offset + bits;
        }
        require(end.div_ceil(8) <= global.size.unwrap_or(0), "the initialiser is larger than the object")
    }

    fn function(&self, signature: &Signature, body: &Body) -> Checked {
        require(signature.parameters.len() == body.parameters.len(), "wrong number of parameters")?;
        for (parameter, destination) in signature.parameters.iter().zip(&body.parameters) {
            self.destination(*destination, Some(parameter.ty))?;
        }
        require(!body.nodes.is_empty(), "no entry")?;
        for (index, node) in body.nodes.iter().enumerate() {
            for statement in &node.statements {
                self.site(statement.site)
                    .and_then(|()| self.statement(&statement.kind))
                    .map_err(|why| format!("n{index}: {why} in {:?}", statement.kind))?;
            }
            self.site(node.exit_site)
                .and_then(|()| self.exit(&node.exit, signature, body))
                .map_err(|why| format!("n{index}: {why} in {:?}", node.exit))?;
        }
        Ok(())
    }

    fn site(&self, site: SiteId) -> Checked {
        require(self.body.is_some_and(|body| site.index() < body.sites.len()), "unknown site")
    }

    fn register(&self, id: RegisterId) -> Checked<ScalarType> {
        let register = self.body.and_then(|body| body.registers.get(id.index()));
        register.map(|register| register.ty).ok_or("unknown register".into())
    }

    fn local(&self, id: LocalId) -> Checked<&Local> {
        self.body.and_then(|body| body.locals.get(id.index())).ok_or("unknown local".into())
    }

    fn destination(&self, destination: Destination, ty: Option<ValueType>) -> Checked {
        let fits = match (destination, ty) {
            (Destination::Register(id), _) => {
                let actual = ValueType::Scalar(self.register(id)?);
                ty.is_none_or(|ty| ty == actual)
            }
            (Destination::Local(id), Some(ValueType::Aggregate { size })) => {
                self.local(id)?.size == Some(size)
            }
            (Destination::Local(id), Some(ValueType::Scalar(ty))) => {
                *self.local(id)?.shape == Shape::Scalar(ty)
            }
            (Destination::Local(id), None) => self.local(id)?.size.is_some(),
        };
        require(fits, "destination of the wrong type")
    }

    fn statement(&self, statement: &StatementKind) -> Checked {
        match statement {
            StatementKind::Assign { register, value } => self.value(value, self.register(*register)?),
            StatementKind::Store { access, value } => self.access(access).and(self.value(value, access.ty)),
            StatementKind::Copy { to, from } => {
                self.region(to).and(self.region(from)).and(require(to.size == from.size, "sizes differ"))
            }
            StatementKind::Zero(local) | StatementKind::Seal(local) | StatementKind::Leave(local) => {
                self.local(*local).map(drop)
            }
            StatementKind::Enter(local) => {
                require(self.local(*local)?.size.is_some(), "the local has no size")
            }
            StatementKind::EnterSized { local, size } => {
                require(self.local(*local)?.size.is_none() && self.expr(size)?.is_integer(), "bad size")
            }
            StatementKind::Discard(value) => self.expr(value).map(drop),
            StatementKind::Call(call) => {
                self.value(&call.callee, ScalarType::Pointer)?;
                call.arguments.iter().try_for_each(|argument| self.operand(argument))?;
                require(call.result.is_none() || call.result_type.is_some(), "a result without a type")?;
                call.result.map_or(Ok(()), |to| self.destination(to, call.result_type))
            }
            StatementKind::Unset(register) => self.register(*register).map(drop),
            StatementKind::VaStart { list } => self.value(list, ScalarType::Pointer),
            StatementKind::VaArg { list, to } => {
                self.value(list, ScalarType::Pointer).and(self.destination(*to, None))
            }
            StatementKind::Assembly(assembly) => {
                assembly.inputs.iter().try_for_each(|input| self.operand(input))?;
                assembly.outputs.iter().try_for_each(|to| self.destination(*to, None))
            }
            StatementKind::Choose(choice) => self.register(choice.register).map(drop),
            StatementKind::Assert { .. } | StatementKind::Fault(_) | StatementKind::Unsupported(_) => Ok(()),
        }
    }

    fn exit(&self, exit: &Exit, signature: &Signature, body: &Body) -> Checked {
        let is_target = |node: NodeId| (1..body.nodes.len()).contains(&node.index());
        require(exit.successors().all(is_target), "edge to the entry or to no node")?;
        match exit {
            Exit::Goto(_) | Exit::Return(None) => Ok(()),
            Exit::Branch { condition, .. } => {
                self.expr(condition)?;
                require(matches!(condition, Expr::Compare { .. }), "the condition is no comparison")
            }
            Exit::Switch { value, cases, .. } => {
                require(self.expr(value)?.is_integer(), "switch on what is no integer")?;
                let is_sorted = cases.iter().all(|case| case.low <= case.high)
                    && cases.windows(2).all(|pair| pair[0].high < pair[1].low);
                require(is_sorted, "cases overlap or are not sorted")
            }
            Exit::Return(Some(value)) => {
                self.operand(value)?;
                require(
                    signature.result.as_ref().map(|result| result.ty) == Some(value.ty()),
                    "wrong result type",
                )
            }
        }
    }

    fn operand(&self, operand: &Operand) -> Checked {
        match operand {
            Operand::Scalar(ty, value) => self.value(value, *ty),
            Operand::Aggregate(region) => self.region(region),
        }
    }

    fn region(&self, region: &Region) -> Checked {
        require(region.align.is_power_of_two(), "bad alignment")?;
        self.site(region.site).and(self.value(&region.address, ScalarType::Pointer))
    }

    fn access(&self, access: &Access) -> Checked {
        require(access.align.is_power_of_two(), "bad alignment")?;
        if let Some(field) = access.bit_field {
            let has_width = matches!(access.ty, ScalarType::Int(ty) if ty.bits == field.width);
            require(field.offset < 8 && has_width, "bad bit-field")?;
        }
        self.site(access.site).and(self.value(&access.address, ScalarType::Pointer))
    }

    /// Checks that `expr` yields a value of `ty`.
    fn value(&self, expr: &Expr, ty: ScalarType) -> Checked {
        let actual = self.expr(expr)?;
        if self.holds(ty, actual) { Ok(()) } else { Err(format!("{actual:?} where {ty} is due")) }
    }

    fn holds(&self, ty: ScalarType, actual: Class) -> bool {
        match (Class::of(ty), actual) {
            (Class::Integer(min, max), Class::Integer(low, high)) => min <= low && high <= max,
            (Class::Pointer, Class::Integer(..)) => {
                self.holds(ScalarType::Int(self.program.target.size_type()), actual)
            }
            (expected, _) => expected == actual,
        }
    }

    fn expr(&self, expr: &Expr) -> Checked<Class> {
        require(!matches!(expr, Expr::Shift { left: true, .. }), "a left shift without its wrap")?;
        self.wrapped(expr)
    }

    /// Like `expr`, for the operand of a wrap.
    fn wrapped(&self, expr: &Expr) -> Checked<Class> {
        expr.site().map_or(Ok(()), |site| self.site(site))?;
        let int = |ty: &IntType| Class::of(ScalarType::Int(*ty));
        let integer =
            |operand| self.expr(operand).and_then(|class| require(class.is_integer(), "integer due"));
        let float = |operand| {
            self.expr(operand).and_then(|class| require(matches!(class, Class::Float(_)), "float due"))
        };
        let both = |operands: &[Expr; 2], ty| operands.iter().try_for_each(|operand| self.value(operand, ty));
        let address = |is_known| require(is_known, "unknown id").map(|()| Class::Pointer);
        match expr {
            Expr::Int(value) => Ok(Class::Integer((*value).into(), (*value).into())),
            Expr::WideInt(value) => {
                let bound = value.to_i128().unwrap_or(if **value < 0 { i128::MIN } else { i128::MAX });
                require(value.to_i64().is_none(), "a narrow WideInt").map(|()| Class::Integer(bound, bound))
            }
            Expr::Float { format, .. } => Ok(Class::Float(*format)),
            Expr::Global(id) => address(id.index() < self.program.globals.len()),
            Expr::Function(id) => address(id.index() < self.program.functions.len()),
            Expr::Local(id) => address(self.local(*id).is_ok()),
            Expr::Read { register, .. } => self.register(*register).map(Class::of),
            Expr::Load(access) => self.access(access).map(|()| Class::of(access.ty)),
            Expr::Binary { op, operands } => binary(*op, self.expr(&operands[0])?, self.expr(&operands[1])?),
            Expr::Divide { ty, operands, .. } => both(operands, ScalarType::Int(*ty)).map(|()| int(ty)),
            Expr::Shift { left, ty, operands, .. } => {
                self.value(&operands[0], ScalarType::Int(*ty)).and(integer(&operands[1]))?;
                Ok(if *left { Class::Unbounded } else { int(ty) })
            }
            Expr::Wrap { ty, origin, operand, .. } => {
                let class = self.wrapped(operand)?;
                let is_right = match origin {
                    WrapOrigin::Address => !matches!(class, Class::Float(_)),
                    WrapOrigin::Promotion => self.holds(ScalarType::Int(*ty), class),
                    WrapOrigin::SignedArithmetic => ty.signed && class.is_integer(),
                    _ => class.is_integer(),
                };
                require(is_right, "the operand does not suit the wrap's origin").map(|()| int(ty))
            }
            Expr::Compare { kind, operands, .. } => {
                match kind {
                    CompareKind::Int => operands.iter().try_for_each(integer)?,
                    CompareKind::Pointer => both(operands, ScalarType::Pointer)?,
                    CompareKind::Float => match self.expr(&operands[0])? {
                        Class::Float(format) => self.value(&operands[1], ScalarType::Float(format))?,
                        _ => return Err("float due".into()),
                    },
                }
                Ok(Class::Integer(0, 1))
            }
            Expr::FloatNegate(operand) => {
                let class = self.expr(operand)?;
                require(matches!(class, Class::Float(_)), "float due").map(|()| class)
            }
            Expr::FloatBinary { format, operands, .. } => {
                both(operands, ScalarType::Float(*format)).map(|()| Class::Float(*format))
            }
            Expr::IntToFloat { format, operand, .. } => integer(operand).map(|()| Class::Float(*format)),
            Expr::FloatToInt { ty, operand, .. } => float(operand).map(|()| int(ty)),
            Expr::FloatToFloat { format, operand, .. } => float(operand).map(|()| Class::Float(*format)),
            Expr::Offset(operands) => self
                .value(&operands[0], ScalarType::Pointer)
                .and(integer(&operands[1]))
                .map(|()| Class::Pointer),
            Expr::Bound { pointer, .. } => self.value(pointer, ScalarType::Pointer).map(|()| Class::Pointer),
            Expr::Difference { operands, .. } => both(operands, ScalarType::Pointer)
                .map(|()| int(&IntType { signed: true, ..self.program.target.size_type() })),
            Expr::Index { operands, .. } => operands.iter().try_for_each(integer).map(|()| Class::Unbounded),
        }
    }
}

fn binary(op: BinaryOp, left: Class, right: Class) -> Checked<Class> {
    require(left.is_integer() && right.is_integer(), "integers due")?;
    let (Class::Integer(a, b), Class::Integer(c, d)) = (left, right) else { return Ok(Class::Unbounded) };
    Ok(match op {
        BinaryOp::Sub if (a, b) == (-1, -1) => Class::Integer(!d, !c),
        BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => Class::Unbounded,
        BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => {
            let magnitude = b.max(d).max(!a).max(!c);
            let mask = i128::MAX >> (magnitude.leading_zeros() - 1);
            Class::Integer(if a < 0 || c < 0 { !mask } else { 0 }, mask)
        }
    })
}
