//! Gives an object the contents of its initialiser: as data if it is static, as code if it is automatic.

use super::entity::{Definition, Entity};
use super::initializer::{Contents, Piece};
use super::tree::{EntityId, Expr, ExprKind};
use super::{Checked, Checker, Context, error, real, unsupported};
use crate::ir::{self, BinaryOp, Initial, InitialValue, IntType, ScalarType};
use crate::lower::int_constant;
use crate::source::Span;
use crate::syntax::ast::{self, Storage};
use crate::types::{Type, VariableId};

/// With more constants than this, an automatic object is copied from a static one.
const MAX_CONSTANT_STORES: usize = 8;
/// From this many adjacent one-byte integers on, they are one piece.
const MIN_BYTE_RUN: usize = 8;

impl Checker<'_> {
    pub(super) fn compound_literal(
        &mut self,
        type_name: &ast::TypeName,
        list: &ast::InitializerList,
        span: Span,
    ) -> Checked<Expr> {
        let (ty, lengths) = self.with_lengths(|this| this.type_name(type_name))?;
        if self.context == Context::StaticInitializer || type_name.specifiers.storage == Some(Storage::Static)
        {
            let id = self.add_entity(Entity::new(None, ty, span));
            self.initialize_static(id, |this, ty| this.list_initializer(ty, list))?;
            return Ok(self.reference(id, span));
        }
        if self.types.is_variable_length(ty) {
            return error(span, "a compound literal cannot have a variable length");
        }
        let variable = self.add_variable(None, ty);
        let contents = self.list_initializer(ty, list)?;
        let ty = contents.ty;
        let initializer = Box::new(self.initialize_automatic(variable, contents, span)?.after(lengths));
        self.function.variables[variable.0].is_addressed = true;
        Ok(Expr::new(ExprKind::Literal { variable, initializer }, ty, span))
    }

    pub(super) fn string_object(&mut self, codes: Box<[u32]>, ty: Type, span: Span) -> EntityId {
        let size = self.types.size(ty).expect("a string has a length");
        let key = (codes, size);
        if let Some(&id) = self.strings.get(&key) {
            return id;
        }
        let unit = self.types.innermost(ty);
        let pieces = match self.types.int_type(unit) {
            IntType { bits: 8, .. } => {
                vec![Initial {
                    bit_offset: 0,
                    value: InitialValue::Bytes(key.0.iter().map(|&code| code as u8).collect()),
                }]
            }
            int => (0..)
                .zip(&key.0)
                .map(|(index, &code)| Initial {
                    bit_offset: index * u64::from(int.bits),
                    value: InitialValue::Scalar(
                        ScalarType::Int(int),
                        int_constant(crate::types::wrap(code.into(), int), int),
                    ),
                })
                .collect(),
        };
        let id = self.read_only_object(ty, Definition::Data(pieces, size), span);
        self.strings.insert(key, id);
        id
    }

    fn read_only_object(&mut self, ty: Type, definition: Definition, span: Span) -> EntityId {
        let mut entity = Entity::new(None, ty, span);
        (entity.definition, entity.is_read_only) = (definition, true);
        self.add_entity(entity)
    }

    pub(super) fn initialize_static(
        &mut self,
        id: EntityId,
        read: impl FnOnce(&mut Self, Type) -> Checked<Contents>,
    ) -> Checked<()> {
        let ty = self.entity(id).ty;
        let contents = self.within(Context::StaticInitializer, |this| read(this, ty))?;
        let Some(size) = self.types.size(contents.ty).filter(|_| contents.before.is_empty()) else {
            return error(
                self.entity(id).span,
                "a static object needs a constant size and a constant initialiser",
            );
        };
        let constant = self.constant_of(&contents);
        let pieces = self.data(contents.pieces)?;
        let entity = self.entity_mut(id);
        (entity.ty, entity.constant) = (contents.ty, constant);
        entity.definition = Definition::Data(pieces, size.max(contents.end.div_ceil(8)));
        Ok(())
    }

    /// The value of a scalar that can never have another.
    fn constant_of(&self, contents: &Contents) -> Option<Expr> {
        let is_fixed =
            contents.ty.is_const && !contents.ty.is_volatile && self.types.scalar(contents.ty).is_some();
        let value = &contents.pieces.get(&0).filter(|_| is_fixed)?.value;
        (value.is_constant() || self.constant_address(value).is_some()).then(|| value.clone())
    }

    fn data(&self, pieces: impl IntoIterator<Item = (u64, Piece)>) -> Checked<Vec<Initial>> {
        let mut data = Vec::new();
        for (offset, piece) in pieces {
            self.add_data(&mut data, offset, &piece.value)?;
        }
        Ok(compact(data))
    }

    fn add_data(&self, data: &mut Vec<Initial>, bit_offset: u64, value: &Expr) -> Checked<()> {
        if let ExprKind::Pair(parts) = &value.kind {
            self.add_data(data, bit_offset, &parts[0])?;
            return self.add_data(data, bit_offset + self.types.bit_size(parts[0].ty), &parts[1]);
        }
        if let ExprKind::Load(place) = &value.kind
            && let ExprKind::Global(id) = place.kind
            && let entity @ Entity { definition: Definition::Data(pieces, _), .. } = self.entity(id)
            && (entity.name.is_none() || place.ty.is_const && !place.ty.is_volatile)
        {
            let inside = pieces.iter().filter(|piece| piece.bit_offset < self.types.bit_size(value.ty));
            data.extend(inside.map(|piece| Initial {
                bit_offset: bit_offset + piece.bit_offset,
                value: piece.value.clone(),
            }));
            return Ok(());
        }
        let (ty, expr) = match (&value.kind, self.types.scalar(value.ty), self.constant_address(value)) {
            (ExprKind::Int(int), Some(ty), _) => (ty, int_constant(*int, self.types.int_type(value.ty))),
            (ExprKind::Float(float), Some(ty @ ScalarType::Float(format)), _) => {
                (ty, real::constant(float, format))
            }
            (_, _, Some((id, offset))) => {
                let base = match self.types.as_function(self.entity(id).ty) {
                    Some(_) => ir::Expr::Function(ir::FunctionId(id.0)),
                    None => ir::Expr::Global(ir::GlobalId(id.0)),
                };
                (ScalarType::Pointer, crate::lower::offset(base, ir::Expr::Int(offset as i64)))
            }
            (ExprKind::Convert(_, operand), ..) if self.constant_address(operand).is_some() => {
                return unsupported(value.span, "an address in a static integer of another width");
            }
            _ => {
                return error(
                    value.span,
                    "a static object must be initialised with constants, and this is none",
                );
            }
        };
        data.push(Initial { bit_offset, value: InitialValue::Scalar(ty, expr) });
        Ok(())
    }

    /// The entity and the offset in it, if `value` is an address that the linker can compute.
    pub(super) fn constant_address(&self, value: &Expr) -> Option<(EntityId, i128)> {
        let moved = |base: &Expr, distance: i128| {
            self.constant_address(base).map(|(id, offset)| (id, offset.wrapping_add(distance)))
        };
        if self.types.format(value.ty).is_some()
            || self.types.int_type(value.ty).bits != self.types.target.size_type().bits
        {
            return None;
        }
        match &value.kind {
            ExprKind::Address(place) => self.constant_place(place),
            ExprKind::Convert(_, operand) => self.constant_address(operand),
            ExprKind::Offset(operands) => moved(&operands[0], operands[1].as_int()?),
            ExprKind::Exact(op, operands) => match (op, operands.each_ref().map(Expr::as_int)) {
                (BinaryOp::Add, [Some(distance), None]) => moved(&operands[1], distance),
                (BinaryOp::Add, [None, Some(distance)]) => moved(&operands[0], distance),
                (BinaryOp::Sub, [None, Some(distance)]) => moved(&operands[0], -distance),
                _ => None,
            },
            _ => None,
        }
    }

    fn constant_place(&self, place: &Expr) -> Option<(EntityId, i128)> {
        match &place.kind {
            ExprKind::Global(id) | ExprKind::Function(id) => Some((*id, 0)),
            ExprKind::Deref { pointer, .. } => self.constant_address(pointer),
            ExprKind::Member { object, bit_offset, .. } => {
                self.constant_place(object).map(|(id, offset)| (id, offset + i128::from(bit_offset / 8)))
            }
            _ => None,
        }
    }

    /// The assignments that give a variable its contents. Completes its type.
    pub(super) fn initialize_automatic(
        &mut self,
        variable: VariableId,
        contents: Contents,
        span: Span,
    ) -> Checked<Expr> {
        let constant = self.constant_of(&contents).filter(Expr::is_constant);
        let Contents { ty, mut pieces, before: mut code, end, .. } = contents;
        let declared = &mut self.function.variables[variable.0];
        (declared.ty, declared.constant) = (ty, constant);
        let (object, bits) = (Expr::variable(variable, ty, span), self.types.bit_size(ty));
        if end > bits {
            return error(span, "a flexible array can be initialised only in a static object");
        }
        if self.types.scalar(ty).is_some() {
            let value = pieces.remove(&0).map_or_else(|| self.zero(ty, span), |piece| piece.value);
            let span = span.to(value.span);
            return Ok(Expr::assign(object, value, span));
        }
        let is_zero = |piece: &Piece| piece.value.as_int() == Some(0);
        let constants = pieces.values().filter(|piece| piece.value.is_constant()).count();
        let zeros = pieces.values().filter(|piece| is_zero(piece)).count();
        let is_covered = pieces.values().map(|piece| piece.bits).sum::<u64>() == bits
            && !self.types.is_variable_length(ty);
        if constants - zeros > MAX_CONSTANT_STORES {
            let data = self.data(pieces.extract_if(.., |_, piece| piece.value.is_constant()))?;
            let plain = self.types.unqualify(ty);
            let template = self.read_only_object(plain, Definition::Data(data, bits / 8), span);
            code.push(Expr::assign(
                object.clone(),
                Expr::new(ExprKind::Global(template), plain, span).load(),
                span,
            ));
        } else if !is_covered || zeros > MAX_CONSTANT_STORES {
            pieces.retain(|_, piece| !is_zero(piece));
            code.push(Expr::new(ExprKind::Zero(variable), self.types.void, span));
        }
        for (offset, Piece { value, align, .. }) in pieces {
            let span = value.span;
            code.push(Expr::assign(
                Expr { span, ..object.clone() }.part(offset, value.ty, align),
                value,
                span,
            ));
        }
        Ok(Expr::new(ExprKind::Sequence(code), self.types.void, span))
    }
}

/// Joins runs of bytes and leaves out zeros.
fn compact(data: Vec<Initial>) -> Vec<Initial> {
    let byte = |piece: &Initial| match piece.value {
        InitialValue::Scalar(ScalarType::Int(IntType { bits: 8, .. }), ir::Expr::Int(value)) => {
            piece.bit_offset.is_multiple_of(8).then_some(value as u8)
        }
        _ => None,
    };
    let is_zero = |piece: &Initial| {
        matches!(
            piece.value,
            InitialValue::Scalar(_, ir::Expr::Int(0) | ir::Expr::Float { high: 0, low: 0, .. })
        )
    };
    let mut compacted = Vec::new();
    for run in
        data.chunk_by(|a, b| byte(a).is_some() && byte(b).is_some() && a.bit_offset + 8 == b.bit_offset)
    {
        if run.len() >= MIN_BYTE_RUN && !run.iter().all(is_zero) {
            let value = InitialValue::Bytes(run.iter().filter_map(byte).collect());
            compacted.push(Initial { bit_offset: run[0].bit_offset, value });
        } else {
            compacted.extend(run.iter().filter(|piece| !is_zero(piece)).cloned());
        }
    }
    compacted
}
