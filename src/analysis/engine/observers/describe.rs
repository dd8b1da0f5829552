//! Values and objects in the user's words.

use std::collections::BTreeMap;

use bitan_domains::Int;
use bitan_frontend::ir::{Expr, FunctionId, LocalId, Name, ScalarType, SiteId};
use bitan_frontend::source::Span;
use bitan_memory::{BlockId, Scalar, Space, State, Value, View};

use crate::analysis::engine::allocation::Origin;
use crate::analysis::engine::{Engine, Reserved};
use crate::analysis::record::Observed;

/// "is 3" or "is in [0, 20]".
pub fn is_in(set: &Int) -> String {
    format!("is {}{set}", if set.as_num().is_some() { "" } else { "in " })
}

impl<'a> Engine<'a> {
    fn local_name(&self, function: FunctionId, local: LocalId) -> String {
        match self.subject.body(function).locals.get(local.index()) {
            Some(local) => {
                local.name.as_ref().map_or("(a temporary object)".into(), |name| name.text.clone())
            }
            None => "(the variable arguments)".into(),
        }
    }

    fn outside_name(&self, function: FunctionId, index: usize, member: usize) -> String {
        let function = self.subject.function(function);
        let Some(parameter) = function.signature.parameters.get(index) else {
            return format!("(the result of {})", function.name);
        };
        let name = parameter.promise.name.as_deref().unwrap_or("an argument");
        match (parameter.pointee_shape.as_deref(), member.checked_sub(1)) {
            (Some(bitan_frontend::ir::Shape::Record { fields, .. }), Some(field)) => {
                format!("(the caller's {name}->{})", fields[field].name)
            }
            _ => format!("(the caller's {name})"),
        }
    }

    /// An identifier, or a description in brackets.
    pub(super) fn object_name(&self, block: BlockId) -> String {
        let (program, index) = (self.subject.program, block.index() as usize);
        match block.space() {
            Space::Static => match program.globals.get(index) {
                Some(global) => global.name.as_ref().map_or("(a literal)".into(), |name| name.text.clone()),
                None => Reserved::ALL[index - program.globals.len()].name().into(),
            },
            Space::Stack => match self.owner(block).filter(|owner| owner.is_certain) {
                Some(owner) => self.local_name(owner.function, owner.local),
                None => "(a local of a caller)".into(),
            },
            Space::Function => program.functions[index].name.clone(),
            Space::Special if block == BlockId::UNKNOWN => "(memory outside the program)".into(),
            Space::Special => "(an object whose life has ended)".into(),
            Space::Heap | Space::Summary => {
                match &self.allocation_sites.origins[self.context.heap_site(block) as usize] {
                    Origin::Calls(calls) => {
                        format!("(a block allocated in {})", self.subject.function(calls[0].function).name)
                    }
                    Origin::Local(function, local) => self.local_name(*function, *local),
                    Origin::Outside(function, index, member) => self.outside_name(*function, *index, *member),
                    Origin::Arguments => "(a string of argv or of the library)".into(),
                }
            }
        }
    }

    /// The name as part of a sentence.
    pub fn block_name(&self, block: BlockId) -> String {
        let name = self.object_name(block);
        name.strip_prefix('(')
            .and_then(|text| text.strip_suffix(')'))
            .map_or_else(|| format!("`{name}`"), str::to_string)
    }

    /// Finds, when asked, the name of the array that the `Index` at `site` subscripts.
    pub fn array_name(&self, site: SiteId) -> impl Fn() -> String + use<'a> {
        let (program, body) = (self.subject.program, self.subject.body(self.here().function));
        move || {
            let mut found: Option<&Name> = None;
            let mut search = |expr: &Expr| {
                expr.walk(&mut |part| {
                    let Expr::Offset(operands) = part else { return };
                    let index = if let Expr::Binary { operands, .. } = &operands[1] {
                        &operands[0]
                    } else {
                        &operands[1]
                    };
                    let Expr::Index { operands: bounds, site: at, .. } = index else { return };
                    let (name, shape) = match operands[0] {
                        Expr::Global(id) => {
                            (&program.globals[id.index()].name, &program.globals[id.index()].shape)
                        }
                        Expr::Local(id) => (&body.locals[id.index()].name, &body.locals[id.index()].shape),
                        _ => return,
                    };
                    // The first row or member of an object has its address too.
                    let is_whole = matches!(**shape, bitan_frontend::ir::Shape::Array { length, .. }
                        if length.is_none_or(|length| bounds[1] == Expr::Int(length as i64)));
                    if *at == site && is_whole {
                        found = name.as_ref();
                    }
                });
            };
            for node in &body.nodes {
                node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut search));
                node.exit.for_each_expr(&mut search);
            }
            found.map_or("the array".into(), |name| format!("`{}`", name.text))
        }
    }

    /// A stored value of type `ty`, as it stands in `state`.
    pub fn observed(
        &self,
        state: &State,
        value: &Value,
        ty: ScalarType,
        span: Span,
        name: String,
    ) -> Observed {
        let bits = match ty {
            ScalarType::Bool => Some(8),
            ScalarType::Int(ty) => Some(ty.bits),
            _ => None,
        };
        let (may_be_uninit, targets) = (value.may_be_uninit(), BTreeMap::new());
        let mut observed = Observed {
            span,
            name,
            number: Int::EMPTY,
            bits,
            float: None,
            targets,
            may_be_uninit,
            synthesis: None,
        };
        match value.initialized().map(|value| state.env.set(value)) {
            Some(Scalar::Float(float)) => observed.float = Some(float.clone()),
            // Looking at a wrapped value is no use of it.
            Some(Scalar::Wrapped(wrapped)) => observed.number = wrapped.machine.clone(),
            Some(set) => {
                let pointer = set.to_pointer();
                observed.number = pointer.number.clone();
                for (block, offsets) in pointer.targets.iter().filter(|_| pointer.view != View::Garbled) {
                    let known = observed.targets.entry(self.object_name(*block)).or_insert(Int::EMPTY);
                    *known = state.env.z().join(known, offsets);
                }
            }
            None => {}
        }
        observed
    }

    pub fn describe(&self, state: &State, value: &Value) -> String {
        let ty = if value.may_point() { ScalarType::Pointer } else { ScalarType::Bool };
        self.observed(state, value, ty, Span::default(), String::new()).to_string()
    }

    pub fn describe_pointer(&self, state: &State, value: &Value) -> String {
        self.observed(state, value, ScalarType::Pointer, Span::default(), String::new()).to_string()
    }
}
