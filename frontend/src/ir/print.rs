//! The text form of a program, which `docs/ir.md` describes.

use std::fmt::{self, Display, Formatter};

use super::*;
use crate::source::{SourceMap, Span};

pub fn print(program: &Program, sources: &SourceMap) -> String {
    Printer { program, sources, body: None }.to_string()
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    program: &'a Program,
    sources: &'a SourceMap,
    body: Option<&'a Body>,
}

impl Display for Printer<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "target {}", self.program.target.name)?;
        for (index, global) in self.program.globals.iter().enumerate() {
            self.global(f, GlobalId(index as u32), global)?;
        }
        for function in &self.program.functions {
            Printer { body: function.body.as_deref(), ..*self }.function(f, function)?;
        }
        for (role, list) in
            [("constructor", &self.program.constructors), ("destructor", &self.program.destructors)]
        {
            for function in list {
                writeln!(f, "{role} {}", self.program.functions[function.index()].name)?;
            }
        }
        Ok(())
    }
}

fn flags(f: &mut Formatter<'_>, flags: &[(bool, &str)]) -> fmt::Result {
    flags.iter().filter(|flag| flag.0).try_for_each(|flag| write!(f, " {}", flag.1))
}

fn separated<T: Display>(items: impl Iterator<Item = T>) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// A name with its index, since one name may be declared many times.
fn numbered(sigil: char, name: Option<&Name>, index: u32) -> String {
    match name {
        Some(name) => format!("{sigil}{}.{index}", name.text),
        None => format!("{sigil}{index}"),
    }
}

fn size_text(size: Option<u64>) -> String {
    size.map_or("?".into(), |size| size.to_string())
}

impl<'a> Printer<'a> {
    fn line(self, span: Span) -> u32 {
        self.sources.file(span.file).position(span.start).line
    }

    fn global_name(self, id: GlobalId) -> String {
        numbered('@', self.program.globals[id.index()].name.as_ref(), id.0)
    }

    fn register(self, id: RegisterId) -> String {
        numbered('%', self.body.and_then(|body| body.registers[id.index()].name.as_ref()), id.0)
    }

    fn local(self, id: LocalId) -> String {
        numbered('$', self.body.and_then(|body| body.locals[id.index()].name.as_ref()), id.0)
    }

    fn destination(self, destination: Destination) -> String {
        match destination {
            Destination::Register(id) => self.register(id),
            Destination::Local(id) => self.local(id),
        }
    }

    fn global(self, f: &mut Formatter<'_>, id: GlobalId, global: &Global) -> fmt::Result {
        write!(
            f,
            "\nglobal {}: {} bytes, align {}",
            self.global_name(id),
            size_text(global.size),
            global.align
        )?;
        flags(
            f,
            &[
                (global.is_read_only, "read-only"),
                (global.is_thread_local, "thread-local"),
                (global.is_weak, "weak"),
                (global.initializer.is_none(), "undefined"),
            ],
        )?;
        writeln!(f)?;
        for piece in global.initializer.iter().flatten() {
            write!(f, "    +{}", piece.bit_offset / 8)?;
            if piece.bit_offset % 8 != 0 {
                write!(f, ".{}", piece.bit_offset % 8)?;
            }
            match &piece.value {
                InitialValue::Scalar(ty, value) => writeln!(f, ": {ty} {}", self.expr(value))?,
                InitialValue::Bytes(bytes) => writeln!(f, ": \"{}\"", bytes.escape_ascii())?,
            }
        }
        Ok(())
    }

    fn function(self, f: &mut Formatter<'_>, function: &Function) -> fmt::Result {
        let signature = &function.signature;
        let parameters = signature.parameters.iter().enumerate().map(|(index, parameter)| match self.body {
            Some(body) => format!("{}: {}", self.destination(body.parameters[index]), parameter.ty),
            None => parameter.ty.to_string(),
        });
        let rest = (signature.is_variadic || !signature.has_parameter_types).then(|| "...".to_string());
        let keyword = if self.body.is_some() { "function" } else { "declare" };
        write!(f, "\n{keyword} {}({})", function.name, separated(parameters.chain(rest)))?;
        if let Some(result) = &signature.result {
            write!(f, " -> {}", result.ty)?;
        }
        flags(
            f,
            &[
                (!function.is_external, "static"),
                (function.is_noreturn, "noreturn"),
                (function.is_weak, "weak"),
                (function.is_interrupt, "interrupt"),
            ],
        )?;
        let Some(body) = self.body else { return writeln!(f) };
        writeln!(f, "  ; {}:{}", self.sources.file(body.span.file).path.display(), self.line(body.span))?;
        for (index, register) in body.registers.iter().enumerate() {
            writeln!(f, "    register {}: {}", self.register(RegisterId(index as u32)), register.ty)?;
        }
        for (index, local) in body.locals.iter().enumerate() {
            let name = self.local(LocalId(index as u32));
            writeln!(f, "    local {name}: {} bytes, align {}", size_text(local.size), local.align)?;
        }
        for (index, node) in body.nodes.iter().enumerate() {
            writeln!(f, "n{index}:")?;
            for statement in &node.statements {
                let line = self.line(body.sites[statement.site.index()]);
                writeln!(f, "    {}  ; line {line}", self.statement(&statement.kind))?;
            }
            writeln!(f, "    {}", self.exit(&node.exit))?;
        }
        Ok(())
    }

    fn statement(self, statement: &StatementKind) -> String {
        match statement {
            StatementKind::Assign { register, value } => {
                format!("{} = {}", self.register(*register), self.expr(value))
            }
            StatementKind::Store { access, value } => {
                format!("{} = {}", self.access(access), self.expr(value))
            }
            StatementKind::Copy { to, from } => format!("{} = {}", self.region(to), self.region(from)),
            StatementKind::Zero(local) => format!("zero {}", self.local(*local)),
            StatementKind::Discard(value) => format!("discard {}", self.expr(value)),
            StatementKind::Call(call) => {
                let result = call.result.map_or(String::new(), |to| format!("{} = ", self.destination(to)));
                format!("{result}call {}({})", self.expr(&call.callee), self.operands(&call.arguments))
            }
            StatementKind::Unset(register) => format!("unset {}", self.register(*register)),
            StatementKind::Enter(local) => format!("enter {}", self.local(*local)),
            StatementKind::EnterSized { local, size } => {
                format!("enter {}, {}", self.local(*local), self.expr(size))
            }
            StatementKind::Leave(local) => format!("leave {}", self.local(*local)),
            StatementKind::Assert { holds } => {
                format!("assertion {}", if *holds { "holds" } else { "fails" })
            }
            StatementKind::VaStart { list } => format!("va_start {}", self.expr(list)),
            StatementKind::VaArg { list, to } => {
                format!("{} = va_arg {}", self.destination(*to), self.expr(list))
            }
            StatementKind::Assembly(assembly) => format!(
                "asm {:?} ({}) -> ({}){}",
                assembly.text,
                self.operands(&assembly.inputs),
                separated(assembly.outputs.iter().map(|to| self.destination(*to))),
                if assembly.clobbers_memory { " memory" } else { "" }
            ),
            StatementKind::Choose(choice) => format!("{} = choose", self.register(choice.register)),
            StatementKind::Fault(fault) => format!("fault {fault:?}").to_lowercase(),
            StatementKind::Seal(local) => format!("seal {}", self.local(*local)),
            StatementKind::Unsupported(what) => format!("unsupported {what:?}"),
        }
    }

    fn exit(self, exit: &Exit) -> String {
        match exit {
            Exit::Goto(target) => format!("goto n{}", target.0),
            Exit::Branch { condition, if_true, if_false } => {
                format!("if {} goto n{} else n{}", self.expr(condition), if_true.0, if_false.0)
            }
            Exit::Switch { value, cases, default } => {
                let cases = cases.iter().map(|Case { low, high, target }| match low == high {
                    true => format!("{low}: n{}", target.0),
                    false => format!("{low}..{high}: n{}", target.0),
                });
                format!("switch {} [{}] else n{}", self.expr(value), separated(cases), default.0)
            }
            Exit::Return(None) => "return".into(),
            Exit::Return(Some(value)) => format!("return {}", self.operand(value)),
        }
    }

    fn operands(self, operands: &[Operand]) -> String {
        separated(operands.iter().map(|operand| self.operand(operand)))
    }

    fn operand(self, operand: &Operand) -> String {
        match operand {
            Operand::Scalar(_, value) => self.expr(value).to_string(),
            Operand::Aggregate(region) => self.region(region),
        }
    }

    fn region(self, region: &Region) -> String {
        let volatile = if region.is_volatile { "volatile." } else { "" };
        format!("{volatile}bytes{}[{}]", region.size, self.expr(&region.address))
    }

    fn access(self, access: &'a Access) -> impl Display + 'a {
        fmt::from_fn(move |f| {
            let volatile = if access.is_volatile { "volatile." } else { "" };
            let atomic = if access.is_atomic { "atomic." } else { "" };
            write!(f, "{volatile}{atomic}{}[{}", access.ty, self.expr(&access.address))?;
            if let Some(field) = access.bit_field {
                write!(f, ", bit {}", field.offset)?;
            }
            write!(f, "]")
        })
    }

    fn expr(self, expr: &'a Expr) -> impl Display + 'a {
        fmt::from_fn(move |f| self.write_expr(f, expr))
    }

    fn write_expr(self, f: &mut Formatter<'_>, expr: &'a Expr) -> fmt::Result {
        let operands = expr.operands();
        let infix = |f: &mut Formatter<'_>, op: &dyn Display| {
            write!(f, "({} {op} {})", self.expr(&operands[0]), self.expr(&operands[1]))
        };
        let prefix = |f: &mut Formatter<'_>, op: fmt::Arguments<'_>| {
            write!(f, "{op}({}", self.expr(&operands[0]))?;
            operands[1..].iter().try_for_each(|operand| write!(f, ", {}", self.expr(operand)))?;
            write!(f, ")")
        };
        match expr {
            Expr::Int(value) => write!(f, "{value}"),
            Expr::WideInt(value) => write!(f, "{value}"),
            Expr::Float { format: FloatFormat::Binary32, low, .. } => {
                write!(f, "{:?}f", f32::from_bits(*low as u32))
            }
            Expr::Float { format: FloatFormat::Binary64, low, .. } => write!(f, "{:?}", f64::from_bits(*low)),
            Expr::Float { format, high, low } => write!(f, "{format}(0x{high:x}{low:016x})"),
            Expr::Global(id) => write!(f, "{}", self.global_name(*id)),
            Expr::Local(id) => write!(f, "{}", self.local(*id)),
            Expr::Function(id) => write!(f, "{}", self.program.functions[id.index()].name),
            Expr::Read { register, .. } => write!(f, "{}", self.register(*register)),
            Expr::Load(access) => write!(f, "{}", self.access(access)),
            Expr::Binary { op, .. } => infix(f, &binary_symbol(*op)),
            Expr::Divide { remainder, .. } => infix(f, if *remainder { &"%" } else { &"/" }),
            Expr::Shift { left, .. } => infix(f, if *left { &"<<" } else { &">>" }),
            Expr::Compare { op, .. } => infix(f, &compare_symbol(*op)),
            Expr::FloatBinary { op, format, .. } => infix(f, &format_args!("{}{format}", float_symbol(*op))),
            Expr::Offset(_) => infix(f, &"+>"),
            Expr::Wrap { ty, origin, .. } => prefix(f, format_args!("{}.{ty}", origin_name(*origin))),
            Expr::FloatNegate(_) => prefix(f, format_args!("negate")),
            Expr::IntToFloat { format, .. } => prefix(f, format_args!("from_int.{format}")),
            Expr::FloatToInt { ty, .. } => prefix(f, format_args!("truncate.{ty}")),
            Expr::FloatToFloat { format, .. } => prefix(f, format_args!("round.{format}")),
            Expr::Bound { extent: Extent::Object, .. } => prefix(f, format_args!("object")),
            Expr::Bound { extent: Extent::Array(bytes), .. } => prefix(f, format_args!("member{bytes}")),
            Expr::Bound { extent: Extent::Trailing(bytes), .. } => prefix(f, format_args!("trailing{bytes}")),
            Expr::Difference { .. } => prefix(f, format_args!("difference")),
            Expr::Index { may_be_end: false, .. } => prefix(f, format_args!("index")),
            Expr::Index { may_be_end: true, .. } => prefix(f, format_args!("index_or_end")),
        }
    }
}

fn binary_symbol(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Sub => "-",
        BinaryOp::Mul => "*",
        BinaryOp::And => "&",
        BinaryOp::Or => "|",
        BinaryOp::Xor => "^",
    }
}

fn float_symbol(op: FloatOp) -> &'static str {
    match op {
        FloatOp::Add => "+",
        FloatOp::Sub => "-",
        FloatOp::Mul => "*",
        FloatOp::Div => "/",
    }
}

fn compare_symbol(op: CompareOp) -> &'static str {
    match op {
        CompareOp::Eq => "==",
        CompareOp::Ne => "!=",
        CompareOp::Lt => "<",
        CompareOp::Le => "<=",
        CompareOp::Gt => ">",
        CompareOp::Ge => ">=",
    }
}

fn origin_name(origin: WrapOrigin) -> &'static str {
    match origin {
        WrapOrigin::Cast => "cast",
        WrapOrigin::Conversion => "convert",
        WrapOrigin::Promotion => "promote",
        WrapOrigin::SignedArithmetic => "checked",
        WrapOrigin::UnsignedArithmetic => "wrap",
        WrapOrigin::Address => "address",
    }
}

impl Display for IntType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

impl Display for FloatFormat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            FloatFormat::DoubleDouble => write!(f, "f64x2"),
            _ => write!(f, "f{}", self.bits()),
        }
    }
}

impl Display for ScalarType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ScalarType::Bool => write!(f, "bool"),
            ScalarType::Int(ty) => ty.fmt(f),
            ScalarType::Float(format) => format.fmt(f),
            ScalarType::Pointer => write!(f, "ptr"),
        }
    }
}

impl Display for ValueType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ValueType::Scalar(ty) => ty.fmt(f),
            ValueType::Aggregate { size } => write!(f, "bytes{size}"),
        }
    }
}
