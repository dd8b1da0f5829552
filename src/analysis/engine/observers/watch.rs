//! Recording the values of variables, for `bitan values`, for hovering and for the HTML report.

use bitan_frontend::ir::{
    Access, Body, Exit, Expr, GlobalId, LocalId, Name, RegisterId, ScalarType, Shape, SiteId,
};
use bitan_frontend::source::Span;
use bitan_memory::{BlockId, Life, Place, State, Value};

use crate::analysis::convert::cell_type;
use crate::analysis::engine::Engine;
use crate::analysis::{Read, Site};

/// A longer array is shown as one range for all its elements.
const LONGEST_LISTED_ARRAY: u64 = 8;

/// One scalar of an object, or the same scalar of each element of its long arrays.
#[derive(Clone)]
struct Part {
    name: String,
    offsets: bitan_domains::Int,
    bit: u8,
}

fn contains(outer: Span, at: Span) -> bool {
    outer.file == at.file && outer.start <= at.start && at.start < outer.end.max(outer.start + 1)
}

/// The number, within its function, of the first statement that starts on `line`.
fn first_point(body: &Body, line: Span) -> Option<u32> {
    let mut sites = body.nodes.iter().flat_map(|node| {
        let exit = (!matches!(node.exit, Exit::Goto(_))).then_some(node.exit_site);
        node.statements.iter().map(|statement| Some(statement.site)).chain([exit])
    });
    sites
        .position(|site| site.is_some_and(|site| contains(line, body.sites[site.index()])))
        .map(|point| point as u32)
}

impl Engine<'_> {
    pub fn watch_register(&mut self, state: &State, register: RegisterId, site: SiteId, value: &Value) {
        let (function, id) = (self.here().function, register);
        let register = &self.subject.body(function).registers[id.index()];
        if self.subject.settings.records_reads {
            return self.record_read(
                state,
                Read::Register(Site { function, id: site }, id),
                register.ty,
                value,
            );
        }
        if register.name.is_some() {
            self.watch_at(state, site, register.ty, value);
        }
    }

    pub fn watch_access(&mut self, state: &State, access: &Access, value: &Value) {
        if self.subject.settings.records_reads {
            let site = Site { function: self.here().function, id: access.site };
            return self.record_read(state, Read::Memory(site, access.ty), access.ty, value);
        }
        self.watch_at(state, access.site, access.ty, value);
    }

    fn watch_at(&mut self, state: &State, id: SiteId, ty: ScalarType, value: &Value) {
        let function = self.here().function;
        if !self.subject.function(function).is_system {
            let observed =
                self.observed(state, value, ty, self.subject.span(Site { function, id }), String::new());
            self.journal.observe(observed, false);
        }
    }

    /// Records every variable in scope, if the running statement is the first of `line`.
    #[cold]
    pub fn watch_variables(&mut self, state: &mut State, line: Span, point: u32) {
        let here = self.here();
        let body = self.subject.body(here.function);
        if *self.watched.entry(here.function).or_insert_with(|| first_point(body, line))
            != Some(point - self.subject.first_point[here.function.index()])
        {
            return;
        }
        let (state, at) = (&mut state.clone(), self.subject.span(here));
        let is_visible =
            |name: &&Name| name.scope.is_none_or(|scope| contains(scope, at) && name.span.start < at.start);
        for (index, register) in (0..).zip(&body.registers) {
            if let Some(name) = register.name.as_ref().filter(is_visible) {
                let value = state.register(index);
                self.watch_value(state, &value, register.ty, line, name.text.clone());
            }
        }
        let locals = (0..)
            .map(LocalId)
            .zip(&body.locals)
            .map(|(id, local)| (self.local_block(id), &local.name, &local.shape));
        let global = |id: GlobalId| (id, &self.subject.program.globals[id.index()]);
        let globals = named_globals(body)
            .into_iter()
            .map(global)
            .map(|(id, global)| (self.global_block(id), &global.name, &global.shape));
        for (block, name, shape) in locals.chain(globals).collect::<Vec<_>>() {
            if let Some(name) = name.as_ref().filter(is_visible) {
                self.watch_object(
                    state,
                    block,
                    shape,
                    Part { name: name.text.clone(), offsets: bitan_domains::Int::constant(0), bit: 0 },
                    line,
                );
            }
        }
    }

    fn watch_object(&mut self, state: &mut State, block: BlockId, shape: &Shape, part: Part, line: Span) {
        let Some(extent) =
            state.block(block).filter(|block| block.life != Life::Freed).map(|block| block.extent() / 8)
        else {
            return;
        };
        let z = state.env.z();
        let moved = |by: bitan_domains::Int, name: String, bit: u8| Part {
            name,
            offsets: z.binary(bitan_domains::IntOp::Add, &part.offsets, &by),
            bit,
        };
        match shape {
            Shape::Scalar(ty) => {
                let cell = cell_type(*ty, &self.subject.program.target);
                let room = bitan_domains::Int::range(
                    0,
                    i128::from(extent) - i128::from((cell.bits() + u64::from(part.bit)).div_ceil(8)),
                );
                let offsets = z.meet(&part.offsets, &room);
                if !offsets.is_empty() {
                    let place = Place {
                        pointer: Value::Unknown,
                        targets: smallvec::smallvec![(block, offsets)],
                        may_be_elsewhere: false,
                    };
                    let value = state.load(&place, part.bit, cell);
                    self.watch_value(state, &value, *ty, line, part.name);
                }
            }
            Shape::Array { element, stride, length } => match length.unwrap_or(extent / stride.max(&1)) {
                length @ ..=LONGEST_LISTED_ARRAY => (0..length).for_each(|index| {
                    let part = moved(
                        bitan_domains::Int::constant((index * stride).into()),
                        format!("{}[{index}]", part.name),
                        0,
                    );
                    self.watch_object(state, block, element, part, line);
                }),
                length => {
                    let all = z.progression(0, ((length - 1) * stride).into(), (*stride.max(&1)).into());
                    self.watch_object(
                        state,
                        block,
                        element,
                        moved(all, format!("{}[0..{}]", part.name, length - 1), 0),
                        line,
                    );
                }
            },
            Shape::Record { fields, .. } => {
                for field in fields {
                    let name = if field.name.is_empty() {
                        part.name.clone()
                    } else {
                        format!("{}.{}", part.name, field.name)
                    };
                    let part = moved(
                        bitan_domains::Int::constant(field.offset.into()),
                        name,
                        field.bit_field.map_or(0, |bits| bits.offset),
                    );
                    let narrow = field.bit_field.map(|bits| {
                        let signed = matches!(*field.shape, Shape::Scalar(ScalarType::Int(ty)) if ty.signed);
                        Shape::Scalar(ScalarType::Int(bitan_frontend::ir::IntType {
                            bits: bits.width,
                            signed,
                        }))
                    });
                    if field.bit_field.is_none_or(|bits| bits.width > 0 && !field.name.is_empty()) {
                        self.watch_object(state, block, narrow.as_ref().unwrap_or(&field.shape), part, line);
                    }
                }
            }
            Shape::Opaque => {}
        }
    }

    fn watch_value(&mut self, state: &mut State, value: &Value, ty: ScalarType, line: Span, name: String) {
        if value.initialized().is_none_or(|value| state.env.tighten(value)) {
            let mut observed = self.observed(state, value, ty, line, name);
            observed.synthesis = value.initialized().and_then(|value| state.env.physical_cast(value));
            self.journal.observe(observed, false);
        }
    }
}

/// The globals that a function names, in the order of their definitions.
fn named_globals(body: &Body) -> Vec<GlobalId> {
    let mut globals = Vec::new();
    let mut search = |expr: &Expr| {
        expr.walk(&mut |part| globals.extend(if let Expr::Global(id) = part { Some(*id) } else { None }))
    };
    for node in &body.nodes {
        node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut search));
        node.exit.for_each_expr(&mut search);
    }
    globals.sort_unstable();
    globals.dedup();
    globals
}
