//! The objects that come from outside the program. Each is a block of its own, whose size is a term.

use bitan_domains::{Int, IntOp};
use bitan_frontend::ir::{Count, Field, FunctionId, Parameter, Pointee, ScalarType, Shape, ValueType};
use bitan_memory::{Block, BlockId, CellType, Place, Scalar, State, Value};

use crate::analysis::Remark;
use crate::analysis::contracts::{Extent, Object, member_extent};
use crate::analysis::convert::{cell_type, width};
use crate::analysis::engine::allocation::Origin;
use crate::analysis::engine::{Argument, Engine};

/// Which object of which function: a parameter, or one past the last for the result.
#[derive(Clone, Copy)]
struct Slot {
    function: FunctionId,
    index: usize,
}

impl Engine<'_> {
    /// The arguments of a call from outside. `contexts` has the pointers that are no fresh objects.
    pub fn entry_arguments(
        &mut self,
        state: &mut State,
        entry: FunctionId,
        contexts: &[Option<Value>],
    ) -> Option<Vec<Argument>> {
        let (subject, mut arguments) = (self.subject, self.unknown_arguments(state, entry));
        let Some(interface) = subject.contracts.of(entry) else { return Some(arguments) };
        let parameters = &subject.function(entry).signature.parameters;
        let mut objects: Vec<(usize, &Object)> = interface
            .parameters
            .iter()
            .enumerate()
            .filter_map(|(index, object)| Some((index, object.as_ref()?)))
            .collect();
        // What holds a count is there before what it counts.
        objects.sort_by_key(|(_, object)| matches!(object.extent, Extent::Counted(Count::Parameter(_), _)));
        for (index, object) in objects {
            let slot = Slot { function: entry, index };
            let pointer = match contexts.get(index).cloned().flatten() {
                Some(context) => context,
                None => self.outside_object(state, slot, &parameters[index], object, &arguments)?,
            };
            arguments[index].value = self.or_null(state, pointer, object.may_be_null);
        }
        Some(arguments)
    }

    fn or_null(&self, state: &State, pointer: Value, may_be_null: bool) -> Value {
        match may_be_null {
            true => {
                state.env.fresh(state.env.set(&pointer).join(&Scalar::Int(Int::constant(0)), &self.context))
            }
            false => pointer,
        }
    }

    /// Makes the object that a function without a body returns. The function may keep it, and change it later.
    pub fn outside_result(
        &mut self,
        state: &mut State,
        function: FunctionId,
        object: &Object,
        arguments: &[Argument],
    ) -> Option<Value> {
        let signature = &self.subject.function(function).signature;
        let slot = Slot { function, index: signature.parameters.len() };
        let made = self.outside_object(state, slot, signature.result.as_ref()?, object, arguments)?;
        self.escape(state, state.env.set(&made).blocks().collect());
        Some(self.or_null(state, made, object.may_be_null))
    }

    /// Makes the object that a parameter or a result leads to, and returns its address.
    fn outside_object(
        &mut self,
        state: &mut State,
        slot: Slot,
        parameter: &Parameter,
        object: &Object,
        arguments: &[Argument],
    ) -> Option<Value> {
        let (pointee, largest) = (parameter.pointee?, self.context.machine.largest_object());
        let size = match (object.extent, parameter.pointee_shape.as_deref()) {
            (Extent::Unknown, _) => return Some(state.env.fresh(Scalar::Address(BlockId::UNKNOWN, 0))),
            (Extent::Counted(Count::Fixed(1), size), Some(Shape::Record { fields, is_union: false })) => {
                return self.outside_struct(state, slot, pointee, size, fields);
            }
            (Extent::Enough, _) => Value::int(largest),
            (Extent::String, _) => state.env.fresh_int(Int::range(1, largest)),
            (Extent::Counted(count, unit), _) => {
                let count = self.count_of(state, slot.function, count, arguments)?;
                self.bytes_of(state, &count, unit, 0)?
            }
        };
        let block = self.outside_block(state, slot, 0, pointee, size);
        // Characters of which there are enough may well be a string.
        if object.extent == Extent::String || object.extent == Extent::Enough && pointee.size == Some(1) {
            let size = state.size_of(block);
            let last = state
                .env
                .offset(&Value::address(block, 0), &state.env.binary(IntOp::Sub, &size, &Value::int(1)));
            state.store(&state.place_of(&last, 1), 0, CellType::BYTE, Value::int(0));
            state.mark_zero(&last);
        }
        Some(state.env.fresh(Scalar::Address(block, 0)))
    }

    /// The number of elements that the arguments of a call name.
    pub fn count_of(
        &self,
        state: &mut State,
        function: FunctionId,
        count: Count,
        arguments: &[Argument],
    ) -> Option<Value> {
        let index = match count {
            Count::Fixed(count) => return Some(Value::int(count.into())),
            Count::Parameter(index) => index,
        };
        let argument = arguments
            .get(index)
            .filter(|argument| !matches!(argument.ty, ValueType::Scalar(ScalarType::Float(_))))?;
        Some(match self.subject.function(function).signature.parameters[index].pointee_shape.as_deref() {
            Some(Shape::Scalar(ty)) => {
                let cell = cell_type(*ty, &self.subject.program.target);
                let place = state.place_of(&argument.value, cell.bits() / 8);
                state.load(&place, 0, cell)
            }
            _ => argument.value.clone(),
        })
    }

    /// The size of an object that exists, so that it is neither negative nor too large.
    fn bytes_of(&self, state: &mut State, count: &Value, unit: u64, header: u64) -> Option<Value> {
        let most = (self.context.machine.largest_object() - i128::from(header)) / i128::from(unit.max(1));
        state.env.restrict_int(count, Int::range(0, most)).then_some(())?;
        let elements = if unit == 1 {
            count.clone()
        } else {
            state.env.binary(IntOp::Mul, count, &Value::int(unit.into()))
        };
        Some(if header == 0 {
            elements
        } else {
            state.env.binary(IntOp::Add, &elements, &Value::int(header.into()))
        })
    }

    /// `member` is 0 for the object itself, and counts from 1 for what its members lead to.
    fn outside_block(
        &mut self,
        state: &mut State,
        slot: Slot,
        member: usize,
        pointee: Pointee,
        size: Value,
    ) -> BlockId {
        self.journal.assume("outside objects", 0, || Remark {
            message: "the objects that come from outside stay valid unless the program frees them, and overlap neither \
                      each other nor what the pointers in them lead to; those pointers are null or valid"
                .into(),
            span: None,
        });
        let site = self.allocation_sites.number(Origin::Outside(slot.function, slot.index, member));
        if !pointee.is_void {
            self.context.align_site(site, pointee.align);
        }
        state.allocate(site, size, Value::Unknown)
    }

    /// Whether a block is an outside object of which only the start is known.
    pub fn is_large_enough(&self, block: &Block) -> bool {
        block.size.as_i128() == Some(self.context.machine.largest_object()) && self.is_from_outside(block.id)
    }

    /// One struct, with the arrays that its members count.
    fn outside_struct(
        &mut self,
        state: &mut State,
        slot: Slot,
        pointee: Pointee,
        size: u64,
        fields: &[Field],
    ) -> Option<Value> {
        let word = self.context.machine.pointer_cell();
        let (mut size, mut stores): (Value, Vec<(u64, CellType, Value)>) =
            (Value::int(size.into()), Vec::new());
        for (index, field) in fields.iter().enumerate() {
            let stride = match (&*field.shape, field.pointee) {
                (Shape::Array { stride, length: None | Some(0), .. }, _) if index + 1 == fields.len() => {
                    *stride
                }
                (_, Some(Pointee { size: Some(stride), .. })) => stride,
                (_, Some(Pointee { is_void: true, .. })) => 1,
                _ => continue,
            };
            let Some((counter, Shape::Scalar(ScalarType::Int(ty)))) =
                member_extent(fields, index).map(|counter| (counter, &*counter.shape))
            else {
                size = if field.pointee.is_none() {
                    Value::int(self.context.machine.largest_object())
                } else {
                    size
                };
                continue;
            };
            let known =
                stores.iter().find(|(offset, ..)| *offset == counter.offset).map(|(.., count)| count.clone());
            let count = known.unwrap_or_else(|| state.env.fresh_int(Int::any(width(*ty))));
            stores.push((counter.offset, CellType::Int(width(*ty)), count.clone()));
            match field.pointee {
                Some(elements) => {
                    let bytes = self.bytes_of(state, &count, stride, 0)?;
                    let block = self.outside_block(state, slot, index + 1, elements, bytes);
                    stores.push((field.offset, word, state.env.fresh(Scalar::Address(block, 0))));
                }
                None => size = self.bytes_of(state, &count, stride, field.offset)?,
            }
            let function = self.subject.function(slot.function);
            let message = || {
                format!(
                    "in the struct of `{}`, the member `{}` has `{}` elements",
                    function.name, field.name, counter.name
                )
            };
            let key = u64::from(slot.function.0) << 32 | (slot.index as u64) << 20 | index as u64;
            self.journal
                .assume("counted member", key, || Remark { message: message(), span: Some(function.span) });
        }
        let block = self.outside_block(state, slot, 0, pointee, size);
        for (offset, ty, value) in stores {
            state.store(&Place::at(block, offset), 0, ty, value);
        }
        Some(state.env.fresh(Scalar::Address(block, 0)))
    }
}
