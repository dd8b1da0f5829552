//! What each probe looks at: the scalars of the variables that the statements around it name.

use bitan_frontend::ir::{
    Access, Body, Expr, FloatFormat, GlobalId, IntType, LocalId, Name, NodeId, Program, RegisterId,
    ScalarType, Shape, StatementKind,
};
use bitan_frontend::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::places::Place;
use crate::analysis::{Holder, Liveness, Object, Part, Probe, Settings, probe_number};

/// Of a longer array, this many evenly spread elements are looked at.
const MOST_ELEMENTS: u64 = 4;
const MOST_PARTS_OF_A_VARIABLE: usize = 12;

/// One for each place. A probe that is not in the program exactly once is `None`.
pub fn probes(
    program: &Program,
    settings: &Settings,
    places: &[&Place],
    macros: &FxHashSet<String>,
) -> Vec<Option<Probe>> {
    // What another thread or a handler can write may change between a claim and the statement.
    let is_concurrent =
        crate::concurrency::Setup::new(program, settings).is_ok_and(|setup| setup.is_concurrent());
    let mut found: Vec<Vec<Probe>> = places.iter().map(|_| Vec::new()).collect();
    for body in program.functions.iter().filter_map(|function| function.body.as_ref()) {
        let (mut scope, liveness) = (Scope::new(program, body, is_concurrent), Liveness::new(body));
        scope.0.retain(|name, _| !macros.contains(*name));
        for (id, node) in (0..).map(NodeId).zip(&body.nodes) {
            // The analysis drops a register once nothing reads it, so it knows only these.
            let mut known = liveness.bits_at(id);
            for statement in &node.statements {
                match &statement.kind {
                    StatementKind::Assign { register, .. } => {
                        known[register.index() / 64] |= 1 << (register.index() % 64);
                    }
                    StatementKind::Assembly(assembly) => {
                        if let Some(number) = probe_number(assembly).filter(|&number| number < places.len()) {
                            found[number].push(scope.probe(
                                body.sites[statement.site.index()],
                                places[number],
                                &known,
                            ));
                        }
                    }
                    _ => {}
                }
            }
        }
    }
    found.into_iter().map(|mut copies| copies.pop().filter(|_| copies.is_empty())).collect()
}

#[derive(Clone, Copy)]
enum Variable<'a> {
    Register(RegisterId, ScalarType),
    /// The shape is given if a claim may read the object.
    Object(Object, Option<&'a Shape>),
}

/// The variables of one function, by name.
struct Scope<'a>(FxHashMap<&'a str, Vec<(&'a Name, Variable<'a>)>>);

impl<'a> Scope<'a> {
    fn new(program: &'a Program, body: &'a Body, is_concurrent: bool) -> Scope<'a> {
        let uses = uses(body);
        let is_readable = |object| !is_concurrent && uses.get(&object) == Some(&Use::Accessed);
        let mut scope = Scope(FxHashMap::default());
        let mut add = |name: &'a Option<Name>, variable| {
            name.iter().for_each(|name| scope.0.entry(&name.text).or_default().push((name, variable)));
        };
        for (id, register) in (0..).map(RegisterId).zip(&body.registers) {
            add(&register.name, Variable::Register(id, register.ty));
        }
        for (object, local) in (0..).map(|id| Object::Local(LocalId(id))).zip(&body.locals) {
            add(&local.name, Variable::Object(object, is_readable(object).then_some(&local.shape)));
        }
        for (object, global) in (0..).map(|id| Object::Global(GlobalId(id))).zip(&program.globals) {
            let is_static_local = global.name.as_ref().is_some_and(|name| name.scope.is_some());
            if is_static_local || (uses.contains_key(&object) && !global.is_system) {
                let is_readable = is_readable(object) && global.initializer.is_some();
                add(&global.name, Variable::Object(object, is_readable.then_some(&global.shape)));
            }
        }
        scope
    }

    fn resolve(&self, name: &str, at: Span) -> Option<Variable<'a>> {
        let is_visible = |name: &Name| {
            name.scope.is_none_or(|scope| {
                scope.file == at.file && (scope.start.max(name.span.end)..scope.end).contains(&at.start)
            })
        };
        let visible = self.0.get(name)?.iter().filter(|(name, _)| is_visible(name));
        visible.max_by_key(|(name, _)| name.scope.map(|_| name.span.start)).map(|(_, variable)| *variable)
    }

    fn probe(&self, at: Span, Place { names, hidden, .. }: &Place, known_registers: &[u64]) -> Probe {
        let mut probe = Probe::default();
        for name in names.iter().filter(|name| !hidden.contains(name)) {
            match self.resolve(name, at) {
                Some(Variable::Register(id, ty))
                    if known_registers[id.index() / 64] >> (id.index() % 64) & 1 == 1 =>
                {
                    probe.parts.push(Part { text: name.clone(), ty, holder: Holder::Register(id) });
                }
                Some(Variable::Object(object, Some(shape))) => {
                    let mut parts = Vec::new();
                    add_parts(object, shape, name.clone(), 0, &mut parts);
                    probe.parts.append(&mut parts);
                }
                _ => {}
            }
        }
        if probe.parts.iter().any(|part| part.ty == ScalarType::Pointer) {
            for name in self.0.keys() {
                if let Some(Variable::Object(object, _)) = self.resolve(name, at)
                    && !hidden.iter().any(|other| other == name)
                {
                    probe.objects.push((name.to_string(), object));
                }
            }
            probe.objects.sort_by(|a, b| a.0.cmp(&b.0));
        }
        probe
    }
}

/// Adds the scalars of the part of `object` that starts at bit `start`.
fn add_parts(object: Object, shape: &Shape, text: String, start: u64, parts: &mut Vec<Part>) {
    match shape {
        _ if parts.len() == MOST_PARTS_OF_A_VARIABLE => {}
        Shape::Scalar(ty) => parts.push(Part { text, ty: *ty, holder: Holder::Memory { object, start } }),
        // A complex number has this shape too, and cannot be subscripted.
        Shape::Array { element, stride, length: Some(2) }
            if matches!(**element, Shape::Scalar(ScalarType::Float(_))) =>
        {
            let name = match **element {
                Shape::Scalar(ScalarType::Float(FloatFormat::Binary32)) => "float",
                Shape::Scalar(ScalarType::Float(FloatFormat::Binary64)) => "double",
                _ => return,
            };
            for index in 0..2 {
                let text = format!("((const {name} *)&{text})[{index}]");
                add_parts(object, element, text, start + 8 * index * stride, parts);
            }
        }
        Shape::Array { element, stride, length: Some(length @ 1..) } => {
            let count = MOST_ELEMENTS.min(*length);
            for index in (0..count).map(|sample| sample * (length - 1) / (count - 1).max(1)) {
                add_parts(object, element, format!("{text}[{index}]"), start + 8 * index * stride, parts);
            }
        }
        Shape::Record { fields, .. } => {
            for field in fields {
                let text =
                    if field.name.is_empty() { text.clone() } else { format!("{text}.{}", field.name) };
                let start = start + 8 * field.offset;
                match field.bit_field {
                    None if field.name.is_empty() && !matches!(*field.shape, Shape::Record { .. }) => {}
                    None => add_parts(object, &field.shape, text, start, parts),
                    Some(bits) if bits.width > 0 && !field.name.is_empty() => {
                        let signed = matches!(*field.shape, Shape::Scalar(ScalarType::Int(ty)) if ty.signed);
                        let narrow = Shape::Scalar(ScalarType::Int(IntType { bits: bits.width, signed }));
                        add_parts(object, &narrow, text, start + u64::from(bits.offset), parts);
                    }
                    Some(_) => {}
                }
            }
        }
        Shape::Array { .. } | Shape::Opaque => {}
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// Its type may be incomplete here.
    AddressOnly,
    Accessed,
    /// A read that the program does not make could disturb a device.
    Volatile,
}

/// How a function uses each object that it names.
fn uses(body: &Body) -> FxHashMap<Object, Use> {
    fn root(address: &Expr) -> Option<Object> {
        match address {
            Expr::Global(id) => Some(Object::Global(*id)),
            Expr::Local(id) => Some(Object::Local(*id)),
            Expr::Offset(operands) => root(&operands[0]),
            _ => None,
        }
    }
    let of_access = |access: &Access| {
        let kind = if access.is_volatile || access.is_atomic { Use::Volatile } else { Use::Accessed };
        root(&access.address).map(|object| (object, kind))
    };
    let mut all = Vec::new();
    let mut search = |expr: &Expr| {
        expr.walk(&mut |part| match part {
            Expr::Load(access) => all.extend(of_access(access)),
            _ => all.extend(root(part).map(|object| (object, Use::AddressOnly))),
        });
    };
    for node in &body.nodes {
        node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut search));
        node.exit.for_each_expr(&mut search);
    }
    for statement in body.nodes.iter().flat_map(|node| &node.statements) {
        if let StatementKind::Store { access, .. } = &statement.kind {
            all.extend(of_access(access));
        }
    }
    // The strongest use comes last, and so stays.
    all.sort_by_key(|(_, kind)| *kind);
    all.into_iter().collect()
}
